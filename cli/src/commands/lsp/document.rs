//! An open document, and the protocol's form of each answer about it.

use imp_compiler::format::format;
use imp_compiler::outline::{Outline, Role, Word};
use imp_compiler::tree::VarId;
use imp_compiler::{Options, Source, Span};
use imp_runtime::Diagnostic;
use serde_json::{Value, json};

use super::positions::{Position, Positions, Range};

pub const TOKEN_TYPES: [&str; 6] =
    ["keyword", "operator", "number", "string", "comment", "variable"];
pub const TOKEN_MODIFIERS: [&str; 1] = ["declaration"];

pub struct Document {
    uri: String,
    /// As the editor has it.
    text: String,
    source: Source,
    options: Options,
    outline: Outline,
    positions: Positions,
}

impl Document {
    pub fn new(uri: String, text: String, options: Options) -> Self {
        let source = Source::new(&text);
        let (outline, positions) =
            (Outline::new(&source, &options), Positions::new(&text, &source));
        Self { uri, text, source, options, outline, positions }
    }

    pub fn into_text(self) -> String {
        self.text
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        let convert = |diagnostic: &Diagnostic| {
            let related = diagnostic.related.iter().map(|(place, label)| {
                json!({ "location": self.location(self.positions.range(*place)), "message": label })
            });
            json!({
                "range": diagnostic.place.map(|place| self.positions.range(place)).unwrap_or_default(),
                "severity": if diagnostic.is_error() { 1 } else { 2 },
                "code": diagnostic.code.name(),
                "source": "imp",
                "message": diagnostic.to_string(),
                "relatedInformation": related.collect::<Vec<_>>(),
            })
        };
        self.outline.diagnostics.iter().map(convert).collect()
    }

    pub fn hover(&self, position: Position) -> Option<Value> {
        self.words_at(position).find_map(|word| {
            let contents =
                json!({ "kind": "markdown", "value": self.outline.describe(word, &self.source)? });
            Some(json!({ "contents": contents, "range": self.range(word.span) }))
        })
    }

    pub fn definition(&self, position: Position) -> Option<Value> {
        let (variable, _) = self.variable_at(position)?;
        Some(self.location(self.range(self.outline.definition(variable)?)))
    }

    pub fn references(&self, position: Position, with_declaration: bool) -> Option<Value> {
        let (variable, _) = self.variable_at(position)?;
        let is_wanted = |&span: &Span| with_declaration || !self.outline.declares(span, variable);
        let mentions = self.outline.mentions(variable).filter(is_wanted);
        Some(mentions.map(|span| self.location(self.range(span))).collect())
    }

    pub fn highlights(&self, position: Position) -> Option<Value> {
        let (variable, _) = self.variable_at(position)?;
        Some(
            self.outline
                .mentions(variable)
                .map(|span| json!({ "range": self.range(span) }))
                .collect(),
        )
    }

    pub fn renamable(&self, position: Position) -> Option<Value> {
        self.variable_at(position).map(|(_, span)| json!(self.range(span)))
    }

    pub fn rename(&self, position: Position, name: &str) -> Result<Value, String> {
        let (variable, _) = self.variable_at(position).ok_or("there is no variable here")?;
        self.outline.check_rename(variable, name, &self.source, &self.options)?;
        let edits = self.outline.mentions(variable).map(|span| edit(self.range(span), name));
        Ok(json!({ "changes": { &self.uri: edits.collect::<Vec<_>>() } }))
    }

    /// Nothing for a text that does not parse, whose diagnostics already say why.
    pub fn formatting(&self) -> Option<Value> {
        let text = format(&self.source, &self.options, None).ok()?.text;
        let change = (text != self.text).then(|| edit(self.positions.whole(), &text));
        Some(change.into_iter().collect())
    }

    /// Five numbers for each word on each of its lines, the place being relative to the last one's.
    pub fn semantic_tokens(&self) -> Value {
        let (mut data, mut last) = (Vec::new(), Position::default());
        for word in &self.outline.words {
            // Indices into `TOKEN_TYPES`.
            let (kind, variable) = match word.role {
                Role::Keyword(_) => (0, None),
                Role::Operator => (1, None),
                Role::Number => (2, None),
                Role::Text => (3, None),
                Role::Comment => (4, None),
                Role::Name(variable) => (5, variable),
            };
            let modifiers =
                u32::from(variable.is_some_and(|it| self.outline.declares(word.span, it)));
            let parts = self.positions.split(self.range(word.span));
            for Range { start, end } in parts.filter(|part| part.start < part.end) {
                let column =
                    start.character - if start.line == last.line { last.character } else { 0 };
                data.extend([
                    start.line - last.line,
                    column,
                    end.character - start.character,
                    kind,
                    modifiers,
                ]);
                last = start;
            }
        }
        json!({ "data": data })
    }

    /// The word under `position`, and then one that ends there.
    fn words_at(&self, position: Position) -> impl Iterator<Item = Word> {
        let words = &self.outline.words;
        let started = words.partition_point(|word| self.range(word.span).start <= position);
        words[..started]
            .iter()
            .rev()
            .copied()
            .take_while(move |word| position <= self.range(word.span).end)
    }

    fn variable_at(&self, position: Position) -> Option<(VarId, Span)> {
        self.words_at(position).find_map(|word| match word.role {
            Role::Name(variable) => Some((variable?, word.span)),
            _ => None,
        })
    }

    fn range(&self, span: Span) -> Range {
        self.positions.range(self.source.place(span))
    }

    fn location(&self, range: Range) -> Value {
        json!({ "uri": self.uri, "range": range })
    }
}

fn edit(range: Range, text: &str) -> Value {
    json!({ "range": range, "newText": text })
}
