/** Changes whenever a key's value does, or it gains or loses its expiry time. Empty if there is no such key. */
const FINGERPRINT = `
local function fingerprint(key)
  local dump = redis.call('DUMP', key)
  return dump and redis.sha1hex(dump) .. (redis.call('PTTL', key) < 0 and '' or '+') or ''
end`;

/**
 * Gives, as JSON, a `KeyReading` for each of KEYS, and each is of one moment. It stops early once it has read 2 MB, since
 * the server does nothing else meanwhile. ARGV says whether the server has PEXPIRETIME and HPEXPIRETIME, and whether
 * fingerprints are wanted.
 */
export const READ_KEYS = `${FINGERPRINT}
local function milliseconds()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end
local function expiry(key)
  if ARGV[1] ~= '' then return redis.call('PEXPIRETIME', key) end
  while true do
    local now, left = milliseconds(), redis.call('PTTL', key)
    if left < 0 then return left end
    if now == milliseconds() then return now + left end
  end
end
local read = {}
function read.none() return {} end
function read.string(key) return { redis.call('GET', key) } end
function read.list(key) return redis.call('LRANGE', key, 0, -1) end
function read.set(key) return redis.call('SMEMBERS', key) end
function read.zset(key) return redis.call('ZRANGE', key, 0, -1, 'WITHSCORES') end
function read.hash(key)
  local fields, times = redis.call('HGETALL', key), {}
  for at = 1, ARGV[2] ~= '' and #fields or 0, 2 do
    local time = redis.call('HPEXPIRETIME', key, 'FIELDS', 1, fields[at])[1]
    if time > 0 then times[fields[at]] = string.format('%.0f', time) end
  end
  return { redis.call('OBJECT', 'ENCODING', key), fields, times }
end
function read.stream(key)
  local info = redis.pcall('XINFO', 'STREAM', key, 'FULL', 'COUNT', 0)
  if not info.err then return info end
end
local readings, size = {}, 0
for at, key in ipairs(KEYS) do
  local kind = redis.call('TYPE', key).ok
  local value = read[kind] and read[kind](key)
  if not value then kind, value = 'dump', { redis.call('DUMP', key) } end
  readings[at] = cjson.encode({ kind, string.format('%.0f', expiry(key)), value, ARGV[3] ~= '' and fingerprint(key) or '' })
  size = size + #readings[at]
  if size > 2097152 then break end
end
return '[' .. table.concat(readings, ',') .. ']'`;

/** Gives 0, and does nothing, unless the key has the fingerprint in ARGV. After that come its commands and expiry time. */
export const WRITE_KEY = `${FINGERPRINT}
local key, commands = KEYS[1], cjson.decode(ARGV[2])
if fingerprint(key) ~= ARGV[1] and redis.call('EXISTS', key) == 1 then return 0 end
-- The server may refuse a dump, and must do so while the key is still there.
if #commands == 0 or commands[1][1] ~= 'RESTORE' then redis.call('DEL', key) end
for _, command in ipairs(commands) do
  table.insert(command, command[1] == 'XGROUP' and 3 or 2, key)
  redis.call(unpack(command))
end
if ARGV[3] ~= '' then redis.call('PEXPIREAT', key, ARGV[3]) end
return 1`;
