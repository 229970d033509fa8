// The program's text.

import { defaultKeymap, history, historyKeymap, indentWithTab } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import type { Analysis, Annotations, Range } from "../protocol";
import { annotationEffects, colourEffect, marks, placeEffect } from "./marks";
import { offset, offsets } from "./ranges";
import { theme } from "./theme";

export class Editor {
  private readonly view: EditorView;
  private readonly extensions: Extension;

  constructor(host: HTMLElement, onEdit: (program: string) => void) {
    this.extensions = [
      lineNumbers(),
      lintGutter(),
      marks,
      history(),
      bracketMatching(),
      theme,
      placeholder("Write a program here, or choose an example."),
      // After Esc, Tab leaves the editor.
      keymap.of([...defaultKeymap, ...historyKeymap, ...lintKeymap, indentWithTab]),
      EditorState.languageData.of(() => [{ commentTokens: { line: "//" } }]),
      EditorView.lineWrapping,
      EditorView.domEventHandlers({ beforeinput: typeOverSelection }),
      EditorView.contentAttributes.of({
        "aria-label": "Program",
        "aria-description": "Tab indents. To leave, press Escape and then Tab.",
      }),
      EditorView.updateListener.of(({ docChanged, state }) => {
        // The page may answer an edit with marks, which must wait until this update has ended.
        if (docChanged) queueMicrotask(() => onEdit(state.doc.toString()));
      }),
    ];
    // In a shadow root CodeMirror needs no inline style sheet, which the page's policy forbids.
    const root = host.attachShadow({ mode: "open" });
    this.view = new EditorView({ root, parent: root });
  }

  /** Starts on another program, which undo does not leave. */
  open(program: string): void {
    this.view.setState(EditorState.create({ doc: program, extensions: this.extensions }));
  }

  /** An edit like any other, so it can be undone. */
  replace(program: string): void {
    const { doc, selection } = this.view.state;
    if (program === doc.toString()) return;
    this.view.dispatch({
      changes: { from: 0, to: doc.length, insert: program },
      selection: { anchor: Math.min(selection.main.head, program.length) },
    });
  }

  showAnalysis(analysis: Analysis): void {
    const { state } = this.view;
    const diagnostics = analysis.diagnostics.map(({ range, severity, message }): Diagnostic => ({
      ...offsets(state.doc, range),
      severity,
      message,
    }));
    this.view.dispatch(setDiagnostics(state, diagnostics), {
      effects: colourEffect(state.doc, analysis),
    });
  }

  showPlace(range: Range | null): void {
    const { doc } = this.view.state;
    this.view.dispatch({ effects: placeEffect(doc, range) });
    if (!range) return;
    // `scrollIntoView` would move the page too, and on a phone take the user away from the results.
    const { top, bottom } = this.view.lineBlockAt(offset(doc, range.start));
    const { scrollDOM } = this.view;
    if (top < scrollDOM.scrollTop || bottom > scrollDOM.scrollTop + scrollDOM.clientHeight) {
      scrollDOM.scrollTop = top - scrollDOM.clientHeight / 3;
    }
  }

  annotate(annotations: Annotations | null): void {
    this.view.dispatch({ effects: annotationEffects(this.view.state.doc, annotations) });
  }

  goTo(range: Range): void {
    const anchor = offset(this.view.state.doc, range.start);
    this.view.dispatch({ selection: { anchor }, scrollIntoView: true });
    this.view.focus();
  }
}

/** Left to itself, Chromium would add inline styles here, which the page's policy refuses. */
function typeOverSelection({ inputType, data }: InputEvent, view: EditorView): boolean {
  if (inputType !== "insertText" || !data || view.state.selection.main.empty) return false;
  view.dispatch(view.state.replaceSelection(data), {
    userEvent: "input.type",
    scrollIntoView: true,
  });
  return true;
}
