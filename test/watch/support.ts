import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';

export const onLinux = process.platform === 'linux' ? {} : { skip: 'File events are trusted only on Linux' };

export async function until(isSo) {
  for (const deadline = Date.now() + 60_000; !isSo(); await sleep(20))
    assert.ok(Date.now() < deadline, `never happened: ${isSo}`);
}
