//! `imp lsp`: the language server. It answers one message at a time, from the compiler's outline.

mod document;
mod positions;
mod transport;

use std::collections::HashMap;
use std::io;

use clap::Args;
use imp_compiler::Options;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use self::document::{Document, TOKEN_MODIFIERS, TOKEN_TYPES};
use self::positions::Position;
use crate::args::{FormatArgs, SourceArgs};
use crate::exit::{Exit, Failure, Result};

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  imp lsp --syntax end")]
pub struct Lsp {
    /// Talk over standard input and output, as it always does
    #[arg(long)]
    stdio: bool,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    source: SourceArgs,
}

impl Lsp {
    pub fn execute(self) -> Result {
        let options = self.source.options();
        let mut server = Server { options, phase: Phase::Starting, documents: HashMap::new() };
        let mut input = io::stdin().lock();
        let unreadable = |error| Failure::io("read the editor's message", &error);
        while let Some(body) = transport::receive(&mut input).map_err(unreadable)? {
            match serde_json::from_slice(&body) {
                Ok(Message::Request(request)) => transport::send(server.respond(request))?,
                Ok(Message::Notification(it)) if it.method == "exit" => break,
                Ok(Message::Notification(it)) => {
                    server.notice(it).map_or(Ok(()), transport::send)?
                }
                Ok(Message::Response(_)) => {}
                Err(error) => transport::send_parse_error(&error)?,
            }
        }
        // The protocol asks for 1 if the editor left without a `shutdown`.
        Ok(if server.phase == Phase::ShutDown { Exit::Success } else { Exit::Fault })
    }
}

struct Server {
    options: Options,
    phase: Phase,
    /// The open documents, by their addresses.
    documents: HashMap<String, Document>,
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
    new_name: Option<String>,
    #[serde(default)]
    context: Value,
    #[serde(default)]
    content_changes: Vec<Change>,
}

#[derive(Deserialize)]
struct TextDocument {
    uri: String,
    version: Option<i64>,
    text: Option<String>,
}

#[derive(Deserialize)]
struct Change {
    range: Option<positions::Range>,
    text: String,
}

type Answer = std::result::Result<Value, (ErrorCode, String)>;

impl Server {
    fn respond(&mut self, request: Request) -> Response {
        let answer = match (self.phase, request.method.as_str()) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Serving;
                Ok(introduction())
            }
            (Phase::Starting, _) => {
                Err((ErrorCode::ServerNotInitialized, "send `initialize` first".into()))
            }
            (Phase::ShutDown, _) | (_, "initialize") => {
                Err((ErrorCode::InvalidRequest, "it is too late for this request".into()))
            }
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, method) => self.answer(method, request.params),
        };
        match answer {
            Ok(result) => Response::new_ok(request.id, result),
            Err((code, message)) => Response::new_err(request.id, code as i32, message),
        }
    }

    fn answer(&self, method: &str, params: Value) -> Answer {
        let answer: fn(&Document, &Params) -> Answer = match method {
            "textDocument/hover" => |it, params| Ok(it.hover(params.position()?).into()),
            "textDocument/definition" => |it, params| Ok(it.definition(params.position()?).into()),
            "textDocument/references" => |it, params| {
                let with_declaration = params.context["includeDeclaration"] != false;
                Ok(it.references(params.position()?, with_declaration).into())
            },
            "textDocument/documentHighlight" => {
                |it, params| Ok(it.highlights(params.position()?).into())
            }
            "textDocument/prepareRename" => {
                |it, params| Ok(it.renamable(params.position()?).into())
            }
            "textDocument/rename" => |it, params| {
                let name =
                    params.new_name.as_ref().ok_or_else(|| invalid("`newName` is missing"))?;
                it.rename(params.position()?, name).map_err(|why| (ErrorCode::RequestFailed, why))
            },
            "textDocument/formatting" => |it, _| Ok(it.formatting().into()),
            "textDocument/semanticTokens/full" => |it, _| Ok(it.semantic_tokens()),
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        };
        let params: Params = serde_json::from_value(params).map_err(invalid)?;
        let document = self.documents.get(&params.text_document.uri);
        document.map_or(Ok(Value::Null), |document| answer(document, &params))
    }

    /// Follows the editor's documents, and gives the diagnostics of one that changed.
    fn notice(&mut self, notification: Notification) -> Option<Notification> {
        if self.phase != Phase::Serving {
            return None;
        }
        let params: Params = serde_json::from_value(notification.params).ok()?;
        let TextDocument { uri, version, text } = params.text_document;
        let text = match notification.method.as_str() {
            "textDocument/didOpen" => Some(text?),
            "textDocument/didChange" => {
                let old = self.documents.remove(&uri)?.into_text();
                Some(params.content_changes.into_iter().fold(old, Change::apply))
            }
            "textDocument/didClose" => None,
            _ => return None,
        };
        let document = text.map(|text| Document::new(uri.clone(), text, self.options.clone()));
        let diagnostics = document.as_ref().map_or(Vec::new(), Document::diagnostics);
        let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
        if let Some(version) = version {
            params["version"] = version.into();
        }
        match document {
            Some(document) => self.documents.insert(uri, document),
            None => self.documents.remove(&uri),
        };
        Some(Notification::new("textDocument/publishDiagnostics".into(), params))
    }
}

impl Params {
    fn position(&self) -> std::result::Result<Position, (ErrorCode, String)> {
        self.position.ok_or_else(|| invalid("`position` is missing"))
    }
}

impl Change {
    fn apply(mut text: String, change: Self) -> String {
        let Some(range) = change.range else { return change.text };
        text.replace_range(range.bytes_of(&text), &change.text);
        text
    }
}

fn invalid(why: impl ToString) -> (ErrorCode, String) {
    (ErrorCode::InvalidParams, why.to_string())
}

fn introduction() -> Value {
    const INCREMENTAL: u8 = 2;
    json!({
        "serverInfo": { "name": "imp", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": INCREMENTAL },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": { "prepareProvider": true },
            "documentFormattingProvider": true,
            "semanticTokensProvider": {
                "legend": { "tokenTypes": TOKEN_TYPES, "tokenModifiers": TOKEN_MODIFIERS },
                "full": true,
            },
        },
    })
}
