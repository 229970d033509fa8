//! An open document, and each answer about it.

use imp_base::Diagnostic;
use imp_core::{Options, Source, Span};
use imp_prover::{Proof, Settings, Verdict};
use imp_syntax::format::format;
use imp_syntax::outline::{Outline, Role, Signature, Symbol, Word};
use lsp_types::{
    ClientCapabilities, DiagnosticRelatedInformation, DiagnosticSeverity, DocumentHighlight, Hover,
    HoverContents, InlayHint, Location, MarkupContent, MarkupKind, NumberOrString,
    ParameterInformation, ParameterLabel, Position, Range, SemanticToken, SemanticTokenModifier,
    SemanticTokenType, SemanticTokens, SemanticTokensLegend, SignatureHelp, SignatureInformation,
    TextEdit, Uri, WorkspaceEdit,
};

use super::positions::Positions;
use crate::prove;
use crate::report::flags;

/// What the numbers of [`Document::semantic_tokens`] stand for.
pub fn semantic_tokens_legend() -> SemanticTokensLegend {
    let types = ["keyword", "operator", "number", "string", "comment", "variable", "function"];
    SemanticTokensLegend {
        token_types: types.map(SemanticTokenType::new).into(),
        token_modifiers: vec![SemanticTokenModifier::DECLARATION],
    }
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

impl From<ClientCapabilities> for Abilities {
    fn from(client: ClientCapabilities) -> Self {
        let refreshes_hints =
            client.workspace.and_then(|it| it.inlay_hint?.refresh_support) == Some(true);
        let client = client.text_document.unwrap_or_default();
        Self {
            refreshes_hints,
            inlay_hints: client.inlay_hint.is_some(),
            markdown: client
                .hover
                .and_then(|it| it.content_format)
                .is_some_and(|it| it.contains(&MarkupKind::Markdown)),
            related_information: client
                .publish_diagnostics
                .is_some_and(|it| it.related_information == Some(true)),
            prepare_rename: client.rename.is_some_and(|it| it.prepare_support == Some(true)),
            semantic_tokens: client.semantic_tokens.is_some(),
        }
    }
}

/// A text that an editor has open, with what is known of it.
pub struct Document {
    uri: Uri,
    /// As the editor has it.
    text: String,
    source: Source,
    options: Options,
    outline: Outline,
    positions: Positions,
}

impl Document {
    pub fn new(uri: Uri, text: String, options: Options) -> Self {
        let source = Source::new(&text);
        let (outline, positions) =
            (Outline::new(&source, &options), Positions::new(&text, &source));
        Self { uri, text, source, options, outline, positions }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether it has specifications and no errors.
    pub fn is_provable(&self) -> bool {
        self.outline.has_specifications
            && !self.outline.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// A refusal comes back as a warning of the proof. Termination counts if the text gives a variant.
    pub fn prove(&self, settings: Settings) -> Proof {
        let is_total = self.outline.words.iter().any(|it| {
            matches!(it.role, Role::Keyword(_)) && self.source.slice(it.span) == "decreases"
        });
        match prove::prove(
            &self.source,
            &self.options,
            &Settings { is_total, ..settings },
            Default::default(),
        ) {
            Ok((_, mut proof)) => {
                proof.warnings.retain(|it| !self.outline.diagnostics.contains(it));
                proof
            }
            Err(mut warnings) => {
                warnings.retain(|it| it.code != imp_base::Code::Unsupported);
                Proof { warnings, ..Proof::default() }
            }
        }
    }

    /// A mark after each obligation that is proved, and each inferred clause where it would stand.
    pub fn hints(&self, proof: &Proof, range: Range) -> Vec<InlayHint> {
        let hint = |position, label: String| InlayHint {
            position,
            label: label.into(),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_left: Some(true),
            padding_right: Some(true),
            data: None,
        };
        let proved =
            proof.obligations.iter().filter(|it| it.verdict() == Verdict::Proved).map(|it| {
                hint(self.positions.range(it.place).end, format!("✓ {} proved", it.kind.name()))
            });
        proved
            .chain(proof.inferred.iter().map(|it| {
                hint(self.positions.range(it.at).start, format!("{} {}", it.word, it.text))
            }))
            .filter(|hint| (range.start..=range.end).contains(&hint.position))
            .collect()
    }

    pub fn diagnostics(
        &self,
        proof: Option<&Proof>,
        abilities: Abilities,
    ) -> Vec<lsp_types::Diagnostic> {
        let convert = |diagnostic: &Diagnostic| {
            let related =
                diagnostic.related.iter().map(|(place, label)| DiagnosticRelatedInformation {
                    location: self.location(self.positions.range(*place)),
                    message: label.clone(),
                });
            lsp_types::Diagnostic {
                range: diagnostic
                    .place
                    .map(|place| self.positions.range(place))
                    .unwrap_or_default(),
                severity: Some(if diagnostic.is_error() {
                    DiagnosticSeverity::ERROR
                } else {
                    DiagnosticSeverity::WARNING
                }),
                code: Some(NumberOrString::String(diagnostic.code.name().into())),
                source: Some("imp".into()),
                message: flags::sentence(diagnostic),
                related_information: abilities.related_information.then(|| related.collect()),
                ..Default::default()
            }
        };
        self.outline
            .diagnostics
            .iter()
            .chain(&proof.map(prove::diagnostics).unwrap_or_default())
            .map(convert)
            .collect()
    }

    pub fn hover(&self, position: Position, abilities: Abilities) -> Option<Hover> {
        self.words_at(position).find_map(|word| {
            let value = self.outline.describe(word, &self.source)?;
            let content = match abilities.markdown {
                true => MarkupContent { kind: MarkupKind::Markdown, value },
                false => {
                    MarkupContent { kind: MarkupKind::PlainText, value: value.replace('`', "") }
                }
            };
            Some(Hover {
                contents: HoverContents::Markup(content),
                range: Some(self.range(word.span)),
            })
        })
    }

    /// The head of the procedure whose arguments `position` is among.
    pub fn signature_help(&self, position: Position) -> Option<SignatureHelp> {
        let words = &self.outline.words;
        let after = words.partition_point(|word| self.range(word.span).end <= position);
        let before = words.get(after.checked_sub(1)?)?.span.end;
        // The cursor lies between that word and the end of the next.
        let rest = self.source.text()[before as usize..]
            .char_indices()
            .map(|(at, _)| before + at as u32)
            .chain([self.source.text().len() as u32]);
        let offset = rest
            .take_while(|&at| self.range(Span { start: at, end: at }).start <= position)
            .last()
            .unwrap_or(before);
        let Signature { head, parameters, argument } = self.outline.signature_at(offset)?;
        // An editor would look for a parameter's text from the start of the head, and find `n` in `int`.
        let units = |end: usize| head[..end].encode_utf16().count() as u32;
        let parameter = |bytes: std::ops::Range<usize>| ParameterInformation {
            label: ParameterLabel::LabelOffsets([units(bytes.start), units(bytes.end)]),
            documentation: None,
        };
        let signature = SignatureInformation {
            parameters: Some(parameters.into_iter().map(parameter).collect()),
            label: head,
            documentation: None,
            active_parameter: None,
        };
        Some(SignatureHelp {
            signatures: vec![signature],
            active_signature: Some(0),
            active_parameter: Some(argument as u32),
        })
    }

    pub fn definition(&self, position: Position) -> Option<Location> {
        let (symbol, _) = self.symbol_at(position)?;
        Some(self.location(self.range(self.outline.definition(symbol)?)))
    }

    pub fn references(&self, position: Position, with_declaration: bool) -> Option<Vec<Location>> {
        let (symbol, _) = self.symbol_at(position)?;
        let is_wanted = |&span: &Span| with_declaration || !self.outline.declares(span, symbol);
        let mentions = self.outline.mentions(symbol).filter(is_wanted);
        Some(mentions.map(|span| self.location(self.range(span))).collect())
    }

    pub fn highlights(&self, position: Position) -> Option<Vec<DocumentHighlight>> {
        let (symbol, _) = self.symbol_at(position)?;
        let highlight = |span| DocumentHighlight { range: self.range(span), kind: None };
        Some(self.outline.mentions(symbol).map(highlight).collect())
    }

    pub fn renamable(&self, position: Position) -> Option<Range> {
        self.symbol_at(position).map(|(_, span)| self.range(span))
    }

    pub fn rename(&self, position: Position, name: &str) -> Result<WorkspaceEdit, String> {
        let (symbol, _) =
            self.symbol_at(position).ok_or("there is no variable or procedure here")?;
        self.outline.check_rename(symbol, name, &self.source, &self.options)?;
        let edits =
            self.outline.mentions(symbol).map(|span| TextEdit::new(self.range(span), name.into()));
        Ok(WorkspaceEdit::new([(self.uri.clone(), edits.collect())].into()))
    }

    /// Nothing for a text that does not parse, whose diagnostics already say why. The line ends and
    /// the byte order mark are the editor's business, and stay.
    pub fn formatting(&self) -> Option<Vec<TextEdit>> {
        let text = format(&self.source, &self.options, None).ok()?.text;
        if text == self.source.text() {
            return Some(Vec::new());
        }
        let from_first_end = self.text.find(['\r', '\n']).map_or("", |at| &self.text[at..]);
        let line_end = ["\r\n", "\r"].into_iter().find(|it| from_first_end.starts_with(it));
        let mark = if self.text.starts_with('\u{feff}') { "\u{feff}" } else { "" };
        let text = mark.to_owned() + &text.replace('\n', line_end.unwrap_or("\n"));
        Some(vec![TextEdit::new(self.positions.whole(), text)])
    }

    /// A token for each word on each of its lines, the place being relative to the last one's.
    pub fn semantic_tokens(&self) -> SemanticTokens {
        let (mut data, mut last) = (Vec::new(), Position::default());
        for word in &self.outline.words {
            // Indices into the legend.
            let (kind, symbol) = match word.role {
                Role::Keyword(_) => (0, None),
                Role::Operator => (1, None),
                Role::Number => (2, None),
                Role::Text => (3, None),
                Role::Comment => (4, None),
                Role::Name(symbol @ Some(Symbol::Procedure(_))) => (6, symbol),
                Role::Name(symbol) => (5, symbol),
            };
            let modifiers =
                u32::from(symbol.is_some_and(|it| self.outline.declares(word.span, it)));
            let parts = self.positions.split(self.range(word.span));
            for Range { start, end } in parts.filter(|part| part.start < part.end) {
                let column =
                    start.character - if start.line == last.line { last.character } else { 0 };
                data.push(SemanticToken {
                    delta_line: start.line - last.line,
                    delta_start: column,
                    length: end.character - start.character,
                    token_type: kind,
                    token_modifiers_bitset: modifiers,
                });
                last = start;
            }
        }
        SemanticTokens { result_id: None, data }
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

    fn symbol_at(&self, position: Position) -> Option<(Symbol, Span)> {
        self.words_at(position).find_map(|word| match word.role {
            Role::Name(symbol) => Some((symbol?, word.span)),
            _ => None,
        })
    }

    fn range(&self, span: Span) -> Range {
        self.positions.range(self.source.place(span))
    }

    fn location(&self, range: Range) -> Location {
        Location::new(self.uri.clone(), range)
    }
}
