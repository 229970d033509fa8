//! `imp lsp`: the language server. It reads one message at a time, and only proofs run beside that.

mod document;
mod proving;
mod server;
mod transport;

use std::io;

use clap::Args;
use lsp_server::ErrorCode::{InvalidRequest, ParseError};
use lsp_server::Message;

use self::server::Server;
use crate::args::{FormatArgs, SourceArgs};
use crate::exit::{Exit, Failure, Result};

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  imp lsp --syntax end")]
pub struct Lsp {
    /// Talk over standard input and output, as it always does
    #[arg(long)]
    stdio: bool,
    /// Also report each division, index and assertion that intervals cannot show to be safe
    #[arg(long)]
    alarms: bool,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    source: SourceArgs,
}

impl Lsp {
    pub fn execute(self) -> Result {
        let (mut server, mut input) = (Server::new(self.source, self.alarms), io::stdin().lock());
        let unreadable = |error| Failure::io("read the editor's message", &error);
        while let Some(body) = transport::receive(&mut input).map_err(unreadable)? {
            match serde_json::from_slice(&body) {
                Ok(Message::Request(request)) => {
                    let id = request.id.clone();
                    if let Some(answer) = server.respond(request) {
                        transport::respond(Some(id), answer)?;
                    }
                }
                Ok(Message::Notification(notice)) if notice.method == "exit" => break,
                Ok(Message::Notification(notice)) => {
                    server.notice(notice).map_or(Ok(()), transport::publish)?
                }
                Ok(Message::Response(_)) => {}
                Err(error) => {
                    let code = if error.is_data() { InvalidRequest } else { ParseError };
                    transport::respond(None, Err((code, error.to_string())))?;
                }
            }
        }
        // The protocol asks for 1 if the editor left without a `shutdown`.
        Ok(if server.has_shut_down() { Exit::Success } else { Exit::Fault })
    }
}
