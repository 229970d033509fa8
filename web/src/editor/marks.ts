// What the toolchain's answers add to the text: colours, the current place, verdicts, and facts.

import {
  type Extension,
  RangeSet,
  type RangeValue,
  StateEffect,
  StateField,
  type Text,
} from "@codemirror/state";
import { Decoration, EditorView, GutterMarker, WidgetType, gutter } from "@codemirror/view";
import { element } from "viewer/dom.js";
import type { Analysis, Annotations, Range, Verdict } from "../protocol";
import { offset, offsets } from "./ranges";

/** A set of marks that is replaced whole. On an edit they move with the text, or else go. */
function layer<Mark extends RangeValue>(onEdit: "move" | "clear") {
  const replace = StateEffect.define<RangeSet<Mark>>();
  const none = RangeSet.of<Mark>([]);
  const field = StateField.define({
    create: () => none,
    update(marks, { docChanged, changes, effects }) {
      const kept = onEdit === "move" ? marks.map(changes) : docChanged ? none : marks;
      return effects.reduce((last, effect) => (effect.is(replace) ? effect.value : last), kept);
    },
  });
  return { field, replace };
}

const colours = layer<Decoration>("move");
const place = layer<Decoration>("clear");
const clauses = layer<Decoration>("clear");
const verdicts = layer<GutterMarker>("clear");

export const marks: Extension = [
  [place, colours, clauses].map(({ field }) => [field, EditorView.decorations.from(field)]),
  verdicts.field,
  gutter({ class: "verdicts", markers: (view) => view.state.field(verdicts.field) }),
];

export function colourEffect(text: Text, { tokens, tokenTypes }: Analysis): StateEffect<unknown> {
  const styles = tokenTypes.map((type) => Decoration.mark({ class: `token-${type}` }));
  let [line, character] = [0, 0];
  const ranges = tokens.flatMap(([lines, characters, length, type]) => {
    [line, character] = [line + lines, lines > 0 ? characters : character + characters];
    const from = offset(text, { line, character });
    const to = Math.min(from + length, text.length);
    return from < to ? (styles[type]?.range(from, to) ?? []) : [];
  });
  return colours.replace.of(Decoration.set(ranges, true));
}

export function placeEffect(text: Text, range: Range | null): StateEffect<unknown> {
  const { from, to } = range ? offsets(text, range) : { from: 0, to: 0 };
  const ranges = from < to ? [Decoration.mark({ class: "place" }).range(from, to)] : [];
  return place.replace.of(Decoration.set(ranges));
}

export const VERDICT_SIGNS: Record<Verdict, string> = {
  refuted: "✗",
  invalid: "✗",
  unknown: "?",
  proved: "✓",
};

class VerdictMarker extends GutterMarker {
  constructor(private readonly obligations: Annotations["marks"]) {
    super();
  }

  override toDOM(): Node {
    const has = (verdict: Verdict) => this.obligations.some((it) => it.verdict === verdict);
    const worst = (["refuted", "invalid", "unknown"] as const).find(has) ?? "proved";
    const sign = element<"span">(`span.${worst}`, VERDICT_SIGNS[worst]);
    sign.title = this.obligations.map(({ message }) => message).join("\n");
    return sign;
  }
}

class Clause extends WidgetType {
  constructor(private readonly text: string) {
    super();
  }

  toDOM(): HTMLElement {
    return element("span.inferred", this.text);
  }
}

export function annotationEffects(text: Text, notes: Annotations | null): StateEffect<unknown>[] {
  const byLine = new Map<number, Annotations["marks"]>();
  for (const obligation of notes?.marks ?? []) {
    const at = offset(text, { line: obligation.range.start.line, character: 0 });
    byLine.set(at, [...(byLine.get(at) ?? []), obligation]);
  }
  const markers = [...byLine].map(([at, obligations]) => new VerdictMarker(obligations).range(at));
  const widgets = (notes?.inferred ?? []).map(({ range, text: clause }) =>
    Decoration.widget({ widget: new Clause(clause), side: 1 }).range(offset(text, range.end)),
  );
  return [
    verdicts.replace.of(RangeSet.of(markers, true)),
    clauses.replace.of(Decoration.set(widgets, true)),
  ];
}
