//! The open documents, and the answer to each message.

use std::collections::HashMap;
use std::sync::Arc;

use imp_core::Options;
use imp_prover::Proof;
use imp_workbench::editor::{Abilities, Document, apply_change, semantic_tokens_legend};
use imp_workbench::report::flags;
use lsp_server::{ErrorCode, Notification, Request, RequestId};
use lsp_types::{
    ClientCapabilities, InitializeResult, OneOf, Position, PositionEncodingKind,
    PublishDiagnosticsParams, Range, RenameOptions, SemanticTokensFullOptions,
    SemanticTokensOptions, ServerCapabilities, ServerInfo, TextDocumentContentChangeEvent,
    TextDocumentSyncKind, TextDocumentSyncOptions, Uri,
};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::proving::Proving;
use super::transport::{self, Answer};
use crate::args::SourceArgs;
use crate::config::Configured;

pub struct Server {
    abilities: Abilities,
    source: SourceArgs,
    phase: Phase,
    /// The open documents, by their addresses.
    documents: HashMap<String, Arc<Document>>,
    proofs: HashMap<String, Proving>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

/// The fields that the server reads, of the parameters of any message about a document.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Params {
    text_document: TextDocument,
    position: Option<Position>,
    range: Option<Range>,
    new_name: Option<String>,
    #[serde(default)]
    context: Value,
    #[serde(default)]
    content_changes: Vec<TextDocumentContentChangeEvent>,
}

#[derive(Deserialize)]
struct TextDocument {
    uri: String,
    version: Option<i32>,
    text: Option<String>,
}

impl Server {
    pub fn new(source: SourceArgs) -> Self {
        Self {
            abilities: Abilities::default(),
            source,
            phase: Phase::Starting,
            documents: HashMap::new(),
            proofs: HashMap::new(),
        }
    }

    /// Those for the document at `uri`. The editor is told if its `imp.toml` is wrong.
    fn options(&self, uri: &str) -> Options {
        let path = uri.strip_prefix("file://").map(|it| percent_decode_str(it).decode_utf8_lossy());
        let Some(path) = path else { return self.source.without_config() };
        let path = path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path);
        self.source.options(path.as_ref()).unwrap_or_else(|failure| {
let causes: Vec<_> = failure.diagnostics.iter().map(flags::sentence).collect();
let message = serde_json::json!({ "type": 1, "message": format!("{}: {}", failure.origin().name, causes.join("; ")) });
transport::notify(Notification::new("window/logMessage".into(), message)).ok();
self.source.without_config()
})
    }

    pub fn has_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    /// Gives nothing if the answer is sent later.
    pub fn respond(&mut self, request: Request) -> Option<Answer> {
        Some(match (self.phase, request.method.as_str()) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Serving;
                let client = ClientCapabilities::deserialize(&request.params["capabilities"]);
                self.abilities = client.map(Abilities::from).unwrap_or_default();
                reply(introduction(self.abilities))
            }
            (Phase::Starting, _) => {
                Err((ErrorCode::ServerNotInitialized, "send `initialize` first".into()))
            }
            (Phase::ShutDown, _) | (_, "initialize") => {
                Err((ErrorCode::InvalidRequest, "it is too late for this request".into()))
            }
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                reply(())
            }
            (_, "textDocument/inlayHint") => match serde_json::from_value(request.params) {
                Ok(params) => self.hints(request.id, &params)?,
                Err(error) => Err(invalid(error)),
            },
            (_, method) => self.answer(method, request.params),
        })
    }

    fn hints(&self, id: RequestId, params: &Params) -> Option<Answer> {
        let (uri, range) = (&params.text_document.uri, params.range);
        // An editor that can be told to ask again need not wait.
        let proving =
            self.proofs.get(uri).filter(|it| it.is_done() || !self.abilities.refreshes_hints);
        let Some((proving, document)) = proving.zip(self.documents.get(uri).cloned()) else {
            return Some(reply([(); 0]));
        };
        let whole = Range::new(Position::default(), Position::new(u32::MAX, 0));
        proving.answer(id, move |proof| reply(document.hints(proof, range.unwrap_or(whole))))
    }

    fn answer(&self, method: &str, params: Value) -> Answer {
        let answer: fn(&Document, &Params, Abilities) -> Answer = match method {
            "textDocument/hover" => {
                |it, params, abilities| reply(it.hover(params.position()?, abilities))
            }
            "textDocument/signatureHelp" => {
                |it, params, _| reply(it.signature_help(params.position()?))
            }
            "textDocument/definition" => |it, params, _| reply(it.definition(params.position()?)),
            "textDocument/references" => |it, params, _| {
                let with_declaration = params.context["includeDeclaration"] != false;
                reply(it.references(params.position()?, with_declaration))
            },
            "textDocument/documentHighlight" => {
                |it, params, _| reply(it.highlights(params.position()?))
            }
            "textDocument/prepareRename" => |it, params, _| reply(it.renamable(params.position()?)),
            "textDocument/rename" => |it, params, _| {
                let name =
                    params.new_name.as_ref().ok_or_else(|| invalid("`newName` is missing"))?;
                it.rename(params.position()?, name)
                    .map_err(|why| (ErrorCode::RequestFailed, why))
                    .and_then(reply)
            },
            "textDocument/formatting" => |it, _, _| reply(it.formatting()),
            "textDocument/semanticTokens/full" => |it, _, _| reply(it.semantic_tokens()),
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        };
        let params: Params = serde_json::from_value(params).map_err(invalid)?;
        let document = self.documents.get(&params.text_document.uri);
        document.map_or_else(|| reply(()), |document| answer(document, &params, self.abilities))
    }

    /// Follows the editor's documents, and gives the diagnostics of one that changed.
    pub fn notice(&mut self, notification: Notification) -> Option<Notification> {
        if self.phase != Phase::Serving {
            return None;
        } else if notification.method == "$/cancelRequest" {
            let id = RequestId::deserialize(&notification.params["id"]).ok()?;
            self.proofs.values().for_each(|proving| proving.cancel(&id));
            return None;
        }
        let params: Params = serde_json::from_value(notification.params).ok()?;
        let TextDocument { uri, version, text } = params.text_document;
        let text = match notification.method.as_str() {
            "textDocument/didOpen" => Some(text?),
            "textDocument/didChange" => {
                let mut text = self.documents.remove(&uri)?.text().to_owned();
                params
                    .content_changes
                    .iter()
                    .for_each(|it| apply_change(&mut text, it.range, &it.text));
                Some(text)
            }
            "textDocument/didClose" => None,
            _ => return None,
        };
        let address = parse_uri(&uri)?;
        let (abilities, document) = (
            self.abilities,
            text.map(|text| Arc::new(Document::new(address.clone(), text, self.options(&uri)))),
        );
        self.proofs.remove(&uri);
        match &document {
            Some(document) => self.documents.insert(uri.clone(), document.clone()),
            None => self.documents.remove(&uri),
        };
        let provable = document.clone().filter(|it| it.is_provable());
        let diagnostics = move |proof: Option<&Proof>| {
            let diagnostics =
                document.as_ref().map_or(Vec::new(), |it| it.diagnostics(proof, abilities));
            Notification::new(
                "textDocument/publishDiagnostics".into(),
                PublishDiagnosticsParams::new(address.clone(), diagnostics, version),
            )
        };
        let Some(document) = provable else { return Some(diagnostics(None)) };
        // If the editor has gone, the next message that the server reads says so.
        let publish = move |proof: Option<&Proof>, is_late| {
            transport::notify(diagnostics(proof)).ok();
            if is_late && abilities.refreshes_hints {
                transport::request("workspace/inlayHint/refresh").ok();
            }
        };
        self.proofs.insert(uri, Proving::start(document, publish));
        None
    }
}

impl Params {
    fn position(&self) -> Result<Position, (ErrorCode, String)> {
        self.position.ok_or_else(|| invalid("`position` is missing"))
    }
}

/// Serialises at once: as a tree of JSON values, a long answer would take ten times the memory.
fn reply(result: impl Serialize) -> Answer {
    serde_json::value::to_raw_value(&result)
        .map_err(|error| (ErrorCode::InternalError, error.to_string()))
}

fn invalid(why: impl ToString) -> (ErrorCode, String) {
    (ErrorCode::InvalidParams, why.to_string())
}

/// Some editors leave some characters unescaped, such as spaces.
fn parse_uri(text: &str) -> Option<Uri> {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b':').remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    let reencoded =
        || percent_encode(&Vec::from_iter(percent_decode_str(text)), ESCAPED).to_string();
    text.parse().or_else(|_| reencoded().parse()).ok()
}

fn introduction(abilities: Abilities) -> InitializeResult {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        ..Default::default()
    };
    let rename = RenameOptions {
        prepare_provider: Some(true),
        work_done_progress_options: Default::default(),
    };
    let tokens = SemanticTokensOptions {
        legend: semantic_tokens_legend(),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    let capabilities = ServerCapabilities {
        position_encoding: Some(PositionEncodingKind::UTF16),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        signature_help_provider: Some(lsp_types::SignatureHelpOptions {
            trigger_characters: Some(vec!["(".into(), ",".into()]),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(if abilities.prepare_rename {
            OneOf::Right(rename)
        } else {
            OneOf::Left(true)
        }),
        inlay_hint_provider: abilities.inlay_hints.then_some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        semantic_tokens_provider: abilities.semantic_tokens.then(|| tokens.into()),
        ..Default::default()
    };
    let server = ServerInfo { name: "imp".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
    InitializeResult { capabilities, server_info: Some(server) }
}
