//! An open document, and each answer about it.

use std::collections::BTreeMap;
use std::time::Duration;

use imp_base::{Code, Diagnostic, Interrupt};
use imp_core::{Options, Source, Span};
use imp_prover::{Proof, Settings, Solvers, Verdict};
use imp_syntax::format::format;
use imp_syntax::outline::{Outline, Role, Signature, Symbol, Word};
use imp_workbench::analyse::Subject;
use imp_workbench::editor::{Position, Positions, Range};
use imp_workbench::prove;
use imp_workbench::report::flags;
use serde::Serialize;
use serde_json::{Value, json};

/// An editor does not wait long for an analysis.
fn soon() -> Interrupt {
    let interrupt = Interrupt::default();
    let raised = interrupt.clone();
    crate::system::interrupt::after(Duration::from_secs(1), move || raised.time_out());
    interrupt
}

/// The optional parts of the protocol that an editor can take.
#[derive(Clone, Copy, Debug, Default)]
pub struct Abilities {
    pub markdown: bool,
    pub related_information: bool,
    pub prepare_rename: bool,
    pub semantic_tokens: bool,
    pub inlay_hints: bool,
    pub refreshes_hints: bool,
}

impl Abilities {
    /// Reads the `capabilities` of an `initialize` request.
    pub fn of(client: &Value) -> Self {
        let text = &client["textDocument"];
        let formats = text["hover"]["contentFormat"].as_array();
        Self {
            markdown: formats.is_some_and(|formats| formats.contains(&"markdown".into())),
            related_information: text["publishDiagnostics"]["relatedInformation"] == true,
            prepare_rename: text["rename"]["prepareSupport"] == true,
            semantic_tokens: !text["semanticTokens"].is_null(),
            inlay_hints: !text["inlayHint"].is_null(),
            refreshes_hints: client["workspace"]["inlayHint"]["refreshSupport"] == true,
        }
    }
}

/// The protocol's `Location`, `DocumentHighlight` or `TextEdit`. An answer can have very many, so
/// they are not built as JSON values.
#[derive(Default, Serialize)]
pub struct Mention<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    uri: Option<&'a str>,
    range: Range,
    #[serde(rename = "newText", skip_serializing_if = "Option::is_none")]
    new_text: Option<&'a str>,
}

/// A text that an editor has open, with what is known of it.
pub struct Document {
    uri: String,
    /// As the editor has it.
    pub text: String,
    source: Source,
    options: Options,
    outline: Outline,
    alarms: Vec<Diagnostic>,
    positions: Positions,
}

impl Document {
    pub fn new(uri: String, text: String, options: Options) -> Self {
        let source = Source::new(&text);
        let outline = Outline::new(&source, &options);
        let positions = Positions::new(&text, &source);
        Self { uri, text, source, options, outline, alarms: Vec::new(), positions }
    }

    /// Whether it has specifications and no errors.
    pub fn is_provable(&self) -> bool {
        self.outline.has_specifications
            && !self.outline.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// A refusal comes back as a warning of the proof. Termination counts if the text gives a variant.
    pub fn prove(&self, settings: Settings) -> Proof {
        let is_variant = |word: &Word| {
            matches!(word.role, Role::Keyword(_)) && self.source.slice(word.span) == "decreases"
        };
        let settings = Settings { is_total: self.outline.words.iter().any(is_variant), ..settings };
        match prove::prove(&self.source, &self.options, &settings, Solvers::default()) {
            Ok((_, mut proof)) => {
                proof.warnings.retain(|warning| !self.outline.diagnostics.contains(warning));
                proof
            }
            Err(mut warnings) => {
                warnings.retain(|warning| warning.code != Code::Unsupported);
                Proof { warnings, ..Proof::default() }
            }
        }
    }

    /// A mark after each obligation that is proved, and each inferred clause where it would stand.
    pub fn hints(&self, proof: &Proof, range: Option<Range>) -> Vec<Value> {
        let proved = proof.obligations.iter().filter(|judged| judged.verdict() == Verdict::Proved);
        let marks = proved.map(|judged| {
            (self.positions.range(judged.place).end, format!("✓ {} proved", judged.kind.name()))
        });
        let clauses = proof.inferred.iter().map(|clause| {
            (self.positions.range(clause.at).start, format!("{} {}", clause.word, clause.text))
        });
        let is_wanted = |at| range.is_none_or(|range| (range.start..=range.end).contains(&at));
        let hint = |(at, label)| json!({ "position": at, "label": label, "paddingLeft": true, "paddingRight": true });
        marks.chain(clauses).filter(|&(at, _)| is_wanted(at)).map(hint).collect()
    }

    pub fn diagnostics(&self, proof: Option<&Proof>, abilities: Abilities) -> Vec<Value> {
        let convert = |diagnostic: &Diagnostic| {
            let mut object = json!({
                "range": diagnostic.place.map(|at| self.positions.range(at)).unwrap_or_default(),
                "severity": if diagnostic.is_error() { 1 } else { 2 },
                "code": diagnostic.code.name(),
                "source": "imp",
                "message": flags::sentence(diagnostic),
            });
            if abilities.related_information {
                let related = diagnostic.related.iter().map(|(at, label)| {
                    let location = self.location(self.positions.range(*at));
                    json!({ "location": location, "message": label })
                });
                object["relatedInformation"] = related.collect();
            }
            object
        };
        let of_proof = proof.map(prove::diagnostics).unwrap_or_default();
        self.outline.diagnostics.iter().chain(&self.alarms).chain(&of_proof).map(convert).collect()
    }

    pub fn hover(&self, position: Position, abilities: Abilities) -> Option<Value> {
        self.words_at(position).find_map(|word| {
            let mut text = self.outline.describe(word, &self.source)?;
            text.extend(self.interval(&word).map(|interval| format!("\n\n{interval}")));
            let contents = match abilities.markdown {
                true => json!({ "kind": "markdown", "value": text }),
                false => json!({ "kind": "plaintext", "value": text.replace('`', "") }),
            };
            Some(json!({ "contents": contents, "range": self.range(word.span) }))
        })
    }

    fn interval(&self, word: &Word) -> Option<String> {
        let subject = matches!(word.role, Role::Name(Some(_)))
            .then(|| Subject::read(&self.source, &self.options))?
            .ok()?;
        subject.interval(self.source.slice(word.span), word.span.start, soon())
    }

    /// Adds the alarms of its intervals to its diagnostics.
    pub fn with_alarms(mut self) -> Self {
        let subject = Subject::read(&self.source, &self.options).ok();
        self.alarms = subject.and_then(|subject| subject.alarms(soon())).unwrap_or_default();
        self
    }

    /// The head of the procedure whose arguments `position` is among.
    pub fn signature_help(&self, position: Position) -> Option<Value> {
        let words = &self.outline.words;
        let after = words.partition_point(|word| self.range(word.span).end <= position);
        let before = words.get(after.checked_sub(1)?)?.span.end;
        // The cursor lies between that word and the end of the next.
        let text = self.source.text();
        let rest = (before..=text.len() as u32).filter(|&at| text.is_char_boundary(at as usize));
        let passed =
            rest.take_while(|&at| self.range(Span { start: at, end: at }).start <= position);
        let offset = passed.last().unwrap_or(before);
        let Signature { head, parameters, argument } = self.outline.signature_at(offset)?;
        // An editor would look for a parameter's text from the start of the head, and find `n` in `int`.
        let units = |end: usize| head[..end].encode_utf16().count() as u32;
        let labels =
            parameters.iter().map(|at| json!({ "label": [units(at.start), units(at.end)] }));
        let signature = json!({ "label": head, "parameters": Value::from_iter(labels) });
        Some(
            json!({ "signatures": [signature], "activeSignature": 0, "activeParameter": argument }),
        )
    }

    pub fn definition(&self, position: Position) -> Option<Mention<'_>> {
        let (symbol, _) = self.symbol_at(position)?;
        Some(self.location(self.range(self.outline.definition(symbol)?)))
    }

    pub fn references(
        &self,
        position: Position,
        with_declaration: bool,
    ) -> Option<Vec<Mention<'_>>> {
        let (symbol, _) = self.symbol_at(position)?;
        let is_wanted = |&span: &Span| with_declaration || !self.outline.declares(span, symbol);
        let mentions = self.outline.mentions(symbol).filter(is_wanted);
        Some(mentions.map(|span| self.location(self.range(span))).collect())
    }

    pub fn highlights(&self, position: Position) -> Option<Vec<Mention<'_>>> {
        let (symbol, _) = self.symbol_at(position)?;
        let highlight = |span| Mention { range: self.range(span), ..Mention::default() };
        Some(self.outline.mentions(symbol).map(highlight).collect())
    }

    pub fn renamable(&self, position: Position) -> Option<Range> {
        self.symbol_at(position).map(|(_, span)| self.range(span))
    }

    pub fn rename<'a>(
        &'a self,
        position: Position,
        name: &'a str,
    ) -> Result<impl Serialize, String> {
        let (symbol, _) =
            self.symbol_at(position).ok_or("there is no variable or procedure here")?;
        self.outline.check_rename(symbol, name, &self.source, &self.options)?;
        let edit = |span| Mention { uri: None, range: self.range(span), new_text: Some(name) };
        let edits = Vec::from_iter(self.outline.mentions(symbol).map(edit));
        Ok(BTreeMap::from([("changes", BTreeMap::from([(&self.uri, edits)]))]))
    }

    /// Nothing for a text that does not parse, whose diagnostics already say why. The line ends and
    /// the byte order mark are the editor's business, and stay.
    pub fn formatting(&self) -> Option<Value> {
        let text = format(&self.source, &self.options, None).ok()?.text;
        if text == self.source.text() {
            return Some(json!([]));
        }
        let from_first_end = self.text.find(['\r', '\n']).map_or("", |at| &self.text[at..]);
        let line_end = ["\r\n", "\r"].into_iter().find(|end| from_first_end.starts_with(end));
        let mark = if self.text.starts_with('\u{feff}') { "\u{feff}" } else { "" };
        let text = mark.to_owned() + &text.replace('\n', line_end.unwrap_or("\n"));
        Some(json!([{ "range": self.positions.whole(), "newText": text }]))
    }

    pub fn semantic_tokens(&self) -> impl Serialize {
        BTreeMap::from([("data", self.positions.tokens(&self.outline, &self.source).concat())])
    }

    /// The word under `position`, and then one that ends there.
    fn words_at(&self, position: Position) -> impl Iterator<Item = Word> {
        let words = &self.outline.words;
        let started = words.partition_point(|word| self.range(word.span).start <= position);
        let backwards = words[..started].iter().rev().copied();
        backwards.take_while(move |word| position <= self.range(word.span).end)
    }

    fn symbol_at(&self, position: Position) -> Option<(Symbol, Span)> {
        self.words_at(position).find_map(|word| match word.role {
            Role::Name(symbol) => Some((symbol?, word.span)),
            _ => None,
        })
    }

    fn range(&self, span: Span) -> Range {
        self.positions.range(self.source.place(span))
    }

    fn location(&self, range: Range) -> Mention<'_> {
        Mention { uri: Some(&self.uri), range, new_text: None }
    }
}
