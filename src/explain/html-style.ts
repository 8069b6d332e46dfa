import { markup, Markup } from "./html-markup.js";

const LIGHT = `color-scheme: light; --page: #fff; --ink: #1d2329; --muted: #5b6570; --panel: #f3f5f7; --line: #c9d0d7;
  --idle: #e7ebef; --safe: #17703a; --unsafe: #8a5a00; --none: #b3261e; --added: #dcf5e3; --removed: #fde4e2;`;
const DARK = `color-scheme: dark; --page: #1b1d20; --ink: #e2e6ea; --muted: #9ba5af; --panel: #25282c; --line: #4a5159;
  --idle: #30353b; --safe: #6fd391; --unsafe: #e9bb5c; --none: #ff9188; --added: #1c3a28; --removed: #482424;`;

/** Follows the system's theme, or VS Code's, which it names in a class on the body. */
const STYLE = new Markup(`
body { ${LIGHT} }
@media (prefers-color-scheme: dark) { body { ${DARK} } }
body.vscode-dark, body.vscode-high-contrast { ${DARK} }
body.vscode-light, body.vscode-high-contrast-light { ${LIGHT} }
body { margin: 0; padding: 8px 24px 32px; background: var(--page); color: var(--ink); font: 14px/1.5 system-ui, sans-serif; }
article { max-width: 1080px; margin: 0 auto; }
article + article { margin-top: 32px; border-top: 1px solid var(--line); }
h1 { margin: 20px 0 4px; font-size: 19px; }
h2 { margin: 24px 0 6px; font-size: 15px; }
h3 { margin: 14px 0 2px; font-size: 13px; }
p, ul { margin: 6px 0; }
code, pre, h3, figcaption, svg { font-family: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
code { padding: 0; background: none; color: inherit; font-size: 13px; overflow-wrap: anywhere; }
pre { margin: 6px 0; padding: 8px 0; overflow-x: auto; border-radius: 6px; background: var(--panel); font-size: 12.5px; tab-size: 4; }
pre span { display: block; box-sizing: border-box; width: max-content; min-width: 100%; min-height: 1.5em; padding: 0 12px; }
th { padding: 2px 20px 2px 0; color: var(--muted); font-weight: normal; text-align: left; vertical-align: top; white-space: nowrap; }
.badge { margin-left: 8px; padding: 1px 9px; border: 1px solid; border-radius: 12px; font-size: 12px; vertical-align: 2px; white-space: nowrap; }
.safe { color: var(--safe); } .unsafe { color: var(--unsafe); } .none { color: var(--none); }
.muted, figcaption { color: var(--muted); }
.added { background: var(--added); } .removed { background: var(--removed); }
.views { display: flex; flex-wrap: wrap; gap: 8px 24px; align-items: flex-start; }
.planes { flex: 1 1 300px; min-width: 0; }
figure { max-width: 100%; margin: 0; overflow-x: auto; font-size: 12px; }
svg { display: block; }
svg text { fill: var(--muted); text-anchor: middle; dominant-baseline: central; cursor: default; }
.idle { fill: var(--idle); }
.taken text { fill: #10151a; }
.cube { stroke: #10151a; stroke-opacity: 0.45; stroke-width: 0.7; stroke-linejoin: round; }
.taken:hover rect, .idle:hover, .cube:hover { stroke: var(--ink); stroke-opacity: 1; stroke-width: 1.5; }
.walls, .edges { fill: none; stroke: var(--line); pointer-events: none; }
.edges { stroke-dasharray: 3 3; }
`);

/** A page that loads nothing and runs nothing. */
export function pageOf(title: string, body: Markup, moreStyle?: Markup): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${STYLE}${moreStyle}</style>
</head>
<body>
${body}
</body>
</html>
`.source;
}
