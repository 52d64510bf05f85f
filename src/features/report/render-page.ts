import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { packageRoot, readTemplate } from '../../platform/package-root.ts';
import type { ReportData } from './report-data.ts';

/** Begins every report, and is how an earlier one is known. */
export const PAGE_START = '<!doctype html>\n<!-- clawback report -->\n';

const source = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** One file that needs nothing else. Its policy lets only its own script and styles run, and nothing be fetched. */
export function renderPage(data: ReportData): string {
  const style = ['frame', 'chart', 'timeline', 'detail'].map((name) => readTemplate(`report/${name}.css`)).join('');
  const script = fs.readFileSync(path.join(packageRoot(), 'dist/report-page.js'), 'utf8');
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; script-src ${source(script)}; style-src ${source(style)}`;
  return `${PAGE_START}<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>clawback report</title>
<style>${style}</style>
</head>
<body>
<noscript>This report needs JavaScript. In a terminal, clawback log --steps shows the same timeline.</noscript>
<script type="application/json" id="data">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script>${script}</script>
</body>
</html>
`;
}
