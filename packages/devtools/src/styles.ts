export const STYLES = `
:host { all: initial; display: block; }
.panel, .launcher {
  --paper: #ffffff; --tint: #f3f4f7; --line: #d9dce4; --ink: #1b1e27; --quiet: #585f70;
  --accent: #3b48c9; --good: #116339; --unsent: #804b00; --bad: #ab2121;
  color-scheme: light;
  position: fixed; z-index: 2147483000;
  font: 13px/1.45 Inter, system-ui, sans-serif; color: var(--ink); background: var(--paper);
}
@media (prefers-color-scheme: dark) {
  .panel, .launcher {
    --paper: #161922; --tint: #212532; --line: #363c4d; --ink: #e9ebf2; --quiet: #a4abbd;
    --accent: #a3adff; --good: #6fdba0; --unsent: #f5c36b; --bad: #ff9d9d;
    color-scheme: dark;
  }
}
@media print { :host { display: none; } }
* { box-sizing: border-box; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }
button, select, input { font: inherit; color: inherit; }
button, select, input[type=search] {
  min-height: 28px; padding: 3px 10px; border: 1px solid var(--line); border-radius: 6px;
  background: var(--paper);
}
button { cursor: pointer; white-space: nowrap; }
button:hover { background: var(--tint); }
code { font: 12px/1.45 ui-monospace, Menlo, Consolas, monospace; }
time, .quiet, .note, .status, .pager span { color: var(--quiet); font-variant-numeric: tabular-nums; }

.launcher {
  right: 16px; bottom: 16px; padding: 8px 16px; border-radius: 99px; font-weight: 600;
  box-shadow: 0 2px 10px #0003;
}
.panel, .spacer { height: min(380px, 55dvh); }
.panel {
  inset: auto 0 0; display: flex; flex-direction: column;
  border-top: 1px solid var(--line); box-shadow: 0 -6px 24px #0002;
}
.bar {
  display: flex; flex-wrap: wrap; align-items: center; gap: 0 8px; padding: 0 12px;
  border-bottom: 1px solid var(--line); background: var(--tint);
}
.bar select { font-weight: 600; max-width: 30vw; }
.status { margin-left: auto; }
[role=tablist] { display: flex; }
[role=tab] {
  height: 42px; border: 0; border-bottom: 2px solid transparent; border-radius: 0;
  background: none; color: var(--quiet); font-weight: 500;
}
[role=tab][aria-selected=true] { border-color: var(--accent); color: var(--ink); }
[role=alert] { margin: 0; color: var(--bad); overflow-wrap: anywhere; }
[role=alert]:not(:empty) { padding: 6px 12px; border-bottom: 1px solid var(--line); }
.undo { margin: 0; overflow-wrap: anywhere; }
.undo:not(:empty) { padding: 4px 12px; border-top: 1px solid var(--line); background: var(--tint); }
button.link {
  min-height: 24px; padding: 0; border: 0; background: none; color: var(--accent);
  text-align: left; text-decoration: underline; white-space: normal; overflow-wrap: anywhere;
}
#body { flex: 1; min-height: 0; overflow: auto; overscroll-behavior: contain; }
.note { margin: 0; padding: 16px 12px; }
.badge {
  padding: 1px 7px; border-radius: 99px; font-size: 11.5px; font-weight: 600; white-space: nowrap;
  color: var(--tone); background: color-mix(in srgb, var(--tone) 12%, var(--paper));
}
.good { --tone: var(--good); } .unsent { --tone: var(--unsent); }
.bad { --tone: var(--bad); } .plain { --tone: var(--quiet); }

table { width: 100%; border-collapse: collapse; }
th, td {
  padding: 6px 12px; text-align: left; vertical-align: baseline; overflow-wrap: anywhere;
  border-top: 1px solid var(--line);
}
th { font-weight: 600; min-width: 7em; }
thead th { border: 0; color: var(--quiet); font-size: 12px; font-weight: 500; }
.actions, .title, .filters, .pager { display: flex; flex-wrap: wrap; align-items: center; gap: 6px; }
.title, .filters, .pager { padding: 8px 12px; overflow-wrap: anywhere; }
.state { padding: 0 12px 4px; overflow-wrap: anywhere; }
.filters input[type=search] { flex: 1; width: 6em; }
.filters label { display: flex; align-items: center; gap: 4px; min-height: 24px; }
.pager { justify-content: center; padding-block: 4px; }

.split { display: grid; grid-template: 100% / minmax(0, 380px) minmax(0, 1fr); height: 100%; }
.side { display: flex; flex-direction: column; border-right: 1px solid var(--line); }
.records, .detail { overflow: auto; }
.records { flex: 1; margin: 0; padding: 0 6px; list-style: none; }
.records button { display: flex; align-items: center; gap: 6px; width: 100%; border: 0; text-align: left; }
.records button > :first-child { flex: 1; overflow: hidden; text-overflow: ellipsis; }
.records [aria-current=true] { background: var(--tint); color: var(--accent); font-weight: 600; }
.sync { border-bottom: 1px solid var(--line); overflow-wrap: anywhere; }
div.sync { padding: 8px 12px 8px 26px; }
.sync table { table-layout: fixed; }
.sync thead th:nth-child(-n+2) { width: 13%; }
.sync thead th:last-child { width: 30%; }
summary { padding: 8px 12px; cursor: pointer; }

@media (max-width: 720px) {
  .panel, .spacer { height: 70dvh; }
  .clearance { height: 64px; }
  .bar { padding-top: 8px; }
  [role=tablist] { order: 1; width: 100%; justify-content: space-between; overflow-x: auto; }
  [role=tab] { padding-inline: 4px; }
  .status { flex: 1 1 0; font-size: 12px; line-height: 1.2; }
  .split { display: block; height: auto; }
  .side { border: 0; border-bottom: 1px solid var(--line); }
  .records { flex: none; max-height: 116px; }
  thead { display: none; }
  table, tbody, tr, th { display: block; }
  tr { padding: 6px 0; border-top: 1px solid var(--line); }
  th, td { padding-block: 2px; border: 0; }
  td { display: grid; grid-template-columns: 6.5em minmax(0, 1fr); align-items: baseline; }
  td:has(> :empty) { display: none; }
  td::before { content: attr(data-label); color: var(--quiet); }
}
`
