//! The open documents, and the answer to each message.

use std::collections::HashMap;
use std::sync::Arc;

use imp_core::Options;
use imp_prover::Proof;
use imp_workbench::editor::{Position, Range, TOKEN_TYPES, apply_change};
use lsp_server::{ErrorCode, Notification, Request, RequestId};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::document::{Abilities, Document};
use super::proving::Proving;
use super::transport::{self, Answer};
use crate::args::SourceArgs;
use crate::config::Configured;

#[derive(Default)]
pub struct Server {
    abilities: Abilities,
    source: SourceArgs,
    raises_alarms: bool,
    phase: Phase,
    /// The open documents, by their addresses.
    documents: HashMap<String, Arc<Document>>,
    proofs: HashMap<String, Proving>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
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
    content_changes: Vec<Change>,
}

#[derive(Deserialize)]
struct Change {
    range: Option<Range>,
    text: String,
}

#[derive(Deserialize)]
struct TextDocument {
    uri: String,
    version: Option<i32>,
    text: Option<String>,
}

impl Server {
    pub fn new(source: SourceArgs, raises_alarms: bool) -> Self {
        Self { source, raises_alarms, ..Self::default() }
    }

    /// The options for the document at `uri`. The editor is told if its `imp.toml` is wrong.
    fn options(&self, uri: &str) -> Options {
        let path =
            uri.strip_prefix("file://").map(|path| percent_decode_str(path).decode_utf8_lossy());
        let Some(path) = path else { return self.source.without_config() };
        let path = path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path);
        self.source.options_with_statements(path.as_ref()).unwrap_or_else(|failure| {
            let message = format!("{}: {}", failure.origin().name, failure.sentence());
            transport::notify("window/logMessage", json!({ "type": 1, "message": message })).ok();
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
                self.abilities = Abilities::of(&request.params["capabilities"]);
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
            self.proofs.get(uri).filter(|proof| proof.is_done() || !self.abilities.refreshes_hints);
        let Some((proving, document)) = proving.zip(self.documents.get(uri).cloned()) else {
            return Some(reply([(); 0]));
        };
        proving.answer(id, move |proof| reply(document.hints(proof, range)))
    }

    fn answer(&self, method: &str, params: Value) -> Answer {
        type Handler = fn(&Server, &Document, &Params) -> Answer;
        let handler: Handler = match method.strip_prefix("textDocument/").unwrap_or_default() {
            "hover" => |server, file, at| reply(file.hover(at.position()?, server.abilities)),
            "signatureHelp" => |_, file, at| reply(file.signature_help(at.position()?)),
            "definition" => |_, file, at| reply(file.definition(at.position()?)),
            "references" => |_, file, at| {
                let with_declaration = at.context["includeDeclaration"] != false;
                reply(file.references(at.position()?, with_declaration))
            },
            "documentHighlight" => |_, file, at| reply(file.highlights(at.position()?)),
            "prepareRename" => |_, file, at| reply(file.renamable(at.position()?)),
            "rename" => |_, file, at| {
                let name = at.new_name.as_ref().ok_or_else(|| invalid("`newName` is missing"))?;
                let edits = file.rename(at.position()?, name);
                reply(edits.map_err(|why| (ErrorCode::RequestFailed, why))?)
            },
            "formatting" => |_, file, _| reply(file.formatting()),
            "semanticTokens/full" => |_, file, _| reply(file.semantic_tokens()),
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        };
        let params: Params = serde_json::from_value(params).map_err(invalid)?;
        let document = self.documents.get(&params.text_document.uri);
        document.map_or_else(|| reply(()), |document| handler(self, document, &params))
    }

    /// Follows the editor's documents, and gives the diagnostics of one that changed.
    pub fn notice(&mut self, notification: Notification) -> Option<Value> {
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
                let mut text = self.documents.remove(&uri)?.text.clone();
                for change in &params.content_changes {
                    apply_change(&mut text, change.range, &change.text);
                }
                Some(text)
            }
            "textDocument/didClose" => None,
            _ => return None,
        };
        let (address, abilities) = (valid_uri(&uri)?, self.abilities);
        let open = |text| {
            let document = Document::new(address.clone(), text, self.options(&uri));
            Arc::new(if self.raises_alarms { document.with_alarms() } else { document })
        };
        let document = text.map(open);
        self.proofs.remove(&uri);
        match &document {
            Some(document) => self.documents.insert(uri.clone(), document.clone()),
            None => self.documents.remove(&uri),
        };
        let provable = document.clone().filter(|document| document.is_provable());
        let diagnostics = move |proof: Option<&Proof>| {
            let found = document.as_ref().map(|document| document.diagnostics(proof, abilities));
            let mut params = json!({ "uri": address, "diagnostics": found.unwrap_or_default() });
            version.inspect(|&version| params["version"] = version.into());
            params
        };
        let Some(document) = provable else { return Some(diagnostics(None)) };
        // If the editor has gone, the next message that the server reads says so.
        let publish = move |proof: Option<&Proof>, is_late| {
            transport::publish(diagnostics(proof)).ok();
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
fn valid_uri(text: &str) -> Option<String> {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b':').remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    let reencoded = percent_encode(&Vec::from_iter(percent_decode_str(text)), ESCAPED).to_string();
    [text.to_owned(), reencoded].into_iter().find(|uri| fluent_uri::Uri::parse(uri).is_ok())
}

fn introduction(abilities: Abilities) -> Value {
    const INCREMENTAL: u8 = 2;
    let mut offers = json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": INCREMENTAL },
        "hoverProvider": true,
        "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": true,
        "documentFormattingProvider": true,
    });
    if abilities.prepare_rename {
        offers["renameProvider"] = json!({ "prepareProvider": true });
    }
    if abilities.inlay_hints {
        offers["inlayHintProvider"] = true.into();
    }
    if abilities.semantic_tokens {
        let legend = json!({ "tokenTypes": TOKEN_TYPES, "tokenModifiers": ["declaration"] });
        offers["semanticTokensProvider"] = json!({ "legend": legend, "full": true });
    }
    let server = json!({ "name": "imp", "version": env!("CARGO_PKG_VERSION") });
    json!({ "capabilities": offers, "serverInfo": server })
}
