// The editor's look. The colours are the page's, so they follow its theme.

import { EditorView } from "@codemirror/view";

export const theme = EditorView.theme({
  "&": { height: "100%", color: "var(--text)" },
  "&.cm-focused": { outline: "2px solid var(--accent)", outlineOffset: "-2px" },
  ".cm-scroller": { fontFamily: "var(--code-font)", lineHeight: "1.55" },
  ".cm-content": { caretColor: "var(--text)", padding: "0.5em 0" },
  ".cm-gutters": { background: "var(--panel)", color: "var(--quiet)", border: "none" },
  ".cm-placeholder": { color: "var(--quiet)" },
  ".cm-tooltip, .cm-panels": { background: "var(--panel)", color: "var(--text)" },
  ".cm-tooltip": { maxWidth: "40em" },
  ".token-keyword": { color: "var(--keyword)", fontWeight: "600" },
  ".token-number": { color: "var(--number)" },
  ".token-string": { color: "var(--good)" },
  ".token-comment": { color: "var(--quiet)" },
  ".token-function": { color: "var(--accent)" },
  ".place": { background: "var(--redex)" },
  ".verdicts": { minWidth: "1em", fontWeight: "bold" },
  ".proved": { color: "var(--good)" },
  ".refuted, .invalid": { color: "var(--bad)" },
  ".unknown": { color: "var(--number)" },
  ".inferred": {
    display: "inline-block",
    margin: "0 0 1px 1em",
    padding: "0 0.3em",
    borderRadius: "0.3em",
    background: "var(--changed)",
    fontStyle: "italic",
  },
});
