export const styles = `
:host { display: block; min-height: 0; }
:host([floating]) { position: fixed; right: 12px; bottom: 12px; z-index: 2147483647; max-width: calc(100vw - 24px); }
:host([floating]) .panel { box-shadow: 0 8px 30px rgb(0 0 0 / 0.25); }
:host([floating]) .body { width: min(520px, 100vw - 26px); height: min(380px, 60vh); }
* { box-sizing: border-box; }
[hidden] { display: none !important; }
.panel {
  all: initial; box-sizing: border-box; display: flex; flex-direction: column; height: 100%; overflow: hidden;
  --surface: #fff; --raised: #f4f5f8; --line: #dcdfe6; --text: #1b1f2a; --quiet: #5c6477; --accent: #4a45d6; --bad: #b3261e;
  --hub: #6b5bff; --worker: #0d9468; --frame: #d97706; --port: #0a84c6;
  color-scheme: light; color: var(--text); background: var(--surface); border: 1px solid var(--line); border-radius: 12px;
  font: 13px/1.45 system-ui, sans-serif;
}
.panel.dark {
  --surface: #171a22; --raised: #222633; --line: #343a4b; --text: #e8eaf1; --quiet: #9fa7bb; --accent: #a5a1ff; --bad: #ff8f87;
  --hub: #9a8fff; --worker: #3fd0a0; --frame: #f6b04e; --port: #5dbdf2;
  color-scheme: dark;
}
button, input { font: inherit; color: inherit; }
button { background: none; border: 0; cursor: pointer; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; border-radius: 6px; }
code { font: 12px/1.5 ui-monospace, monospace; overflow-wrap: anywhere; }
h3 { margin: 14px 0 4px; font-size: 11px; letter-spacing: 0.06em; text-transform: uppercase; color: var(--quiet); }
ul, ol { margin: 0; padding: 0; list-style: none; }
.fold { display: flex; flex: none; align-items: baseline; gap: 2px 10px; padding: 10px 14px; background: var(--raised); text-align: left; white-space: nowrap; }
.fold::after { content: '▾'; margin-left: auto; color: var(--quiet); }
.summary { min-width: 0; overflow: hidden; text-overflow: ellipsis; }
.fold[aria-expanded='false']::after { content: '▸'; }
.summary, .note, .detail, .arrow, .kind, .duration { color: var(--quiet); font-size: 12px; font-variant-numeric: tabular-nums; }
.failures, .reason { color: var(--bad); font-size: 12px; }
.failures { text-decoration: underline; }
p.note { margin: 8px 0; }
.body { display: flex; flex-direction: column; flex: 1 1 auto; min-height: 0; }
[role='tablist'] { display: flex; flex-wrap: wrap; padding: 0 6px; border-bottom: 1px solid var(--line); }
[role='tab'] { padding: 8px; color: var(--quiet); border-bottom: 2px solid transparent; }
[role='tab'][aria-selected='true'] { color: var(--text); border-color: var(--accent); }
[role='tabpanel'] { flex: 1 1 auto; min-height: 0; padding: 0 14px 12px; overflow: auto; }
.toolbar { display: flex; flex-wrap: wrap; align-items: center; gap: 10px; padding: 8px 14px; border-bottom: 1px solid var(--line); }
.toolbar [type='search'] { flex: 1 1 140px; min-width: 0; padding: 4px 8px; background: var(--surface); border: 1px solid var(--line); border-radius: 6px; }
.toolbar label { display: flex; align-items: center; gap: 3px; }
.toolbar button { padding: 4px; color: var(--accent); }
.chip { position: relative; display: inline-flex; flex-wrap: wrap; align-items: baseline; gap: 0 6px; max-width: 100%; padding: 1px 8px 1px 22px; background: var(--raised); border-radius: 10px; overflow-wrap: anywhere; }
.chip::before { content: ''; position: absolute; top: calc(0.725em - 3px); left: 8px; width: 8px; height: 8px; border-radius: 50%; background: var(--port); }
.chip[data-kind='hub']::before { background: var(--hub); }
.chip[data-kind='worker']::before { background: var(--worker); }
.chip[data-kind='frame']::before, .chip[data-kind='popup']::before { background: var(--frame); }
.badge { padding: 0 6px; font-size: 11px; color: var(--quiet); border: 1px solid var(--line); border-radius: 6px; overflow-wrap: anywhere; }
.tab { margin-top: 12px; padding: 0 12px 10px; border: 1px solid var(--line); border-radius: 10px; }
.tab h3 { margin-top: 10px; font-size: 12px; letter-spacing: 0; text-transform: none; overflow-wrap: anywhere; }
.tab .note { overflow-wrap: anywhere; }
.tab li { position: relative; display: flex; flex-wrap: wrap; align-items: baseline; gap: 2px 8px; padding: 4px 0; }
.tab .spoke { margin-left: 11px; padding-left: 16px; border-left: 2px solid var(--line); }
.tab .spoke::before { content: ''; position: absolute; top: 0; left: -2px; width: 14px; height: 16px; border: solid var(--line); border-width: 0 0 2px 2px; }
.tab .spoke > ul, .rights { flex-basis: 100%; }
.tab .spoke:last-child { border-color: transparent; }
.row { padding: 7px 0; border-bottom: 1px solid var(--line); }
.heading, .chips { display: flex; flex-wrap: wrap; align-items: baseline; gap: 4px 6px; }
.heading { margin-bottom: 4px; }
.heading code, .delivery code { font-weight: 600; }
.delivery { display: flex; flex-wrap: wrap; align-items: baseline; gap: 2px 8px; padding: 5px 0; border-bottom: 1px solid var(--line); }
.delivery.aborted .reason { color: var(--quiet); }
.delivery.rejected code, .delivery.undelivered code { color: var(--bad); }
.kind { min-width: 58px; }
.path { display: flex; flex: 1 1 auto; flex-wrap: wrap; justify-content: flex-end; align-items: baseline; gap: 2px 4px; font-size: 12px; }
.duration { min-width: 54px; margin-left: auto; text-align: right; }
.reason { flex-basis: 100%; padding-left: 66px; overflow-wrap: anywhere; }
@media (width < 520px) {
  .fold { flex-wrap: wrap; }
  .summary { order: 1; flex-basis: 100%; }
  .toolbar [type='search'] { flex-basis: 100%; }
  .toolbar button { margin-left: auto; }
  .path, .reason { order: 1; flex-basis: 100%; justify-content: flex-start; padding-left: 0; }
}
`;
