import { namedSections, section, texts, toggle } from '../define.ts';
import { always, whenAdded, whenSetTo } from '../trust-rules.ts';

export const state = section({
  profiles: namedSections(
    {},
    {
      paths: texts({
        default: [],
        help: 'What `state-checkpoint --profile NAME` takes: absolute paths or ~/…, with * for any name',
        trust: always('changes what is read outside the project'),
      }),
      exclude: texts({
        default: [],
        help: 'What it leaves out of those folders, written as in .gitignore',
        trust: whenAdded('captures less'),
        joined: true,
      }),
      seal: toggle({
        default: false,
        help: 'Encrypt all that it takes',
        limit: 'least',
        trust: whenSetTo(false, 'stores state unencrypted'),
        blocksMore: true,
      }),
    },
  ),
});
