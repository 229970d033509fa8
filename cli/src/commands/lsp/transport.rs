//! Messages over the standard streams. `lsp_server`'s own reader is not used, because it allocates
//! whatever length a header claims and cannot go on after a message that is not JSON.

use std::io;
use std::io::{BufRead, ErrorKind, Read, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};

use imp_base::MAX_FILE_BYTES;
use lsp_server::{ErrorCode, RequestId};
use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::system::streams::Stdout;

const MAX_HEADER_BYTES: u64 = 1 << 10;
/// Room for the largest source, with its escapes.
const MAX_BODY_BYTES: u64 = 4 * MAX_FILE_BYTES as u64;

/// The body of the next message, or nothing at the end of the input.
pub fn receive(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    loop {
        let mut line = String::new();
        if input.take(MAX_HEADER_BYTES).read_line(&mut line)? == 0 {
            return Ok(None);
        }
        match line.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse().ok().filter(|&length| length <= MAX_BODY_BYTES);
            }
            Some(_) => {}
            None => break,
        }
    }
    let length = length
        .ok_or_else(|| io::Error::new(ErrorKind::InvalidData, "it has no usable Content-Length"))?;
    let mut body = Vec::new();
    let is_whole = input.take(length).read_to_end(&mut body)? as u64 == length;
    replace_lone_surrogates(&mut body);
    Ok(is_whole.then_some(body))
}

/// An editor's text may hold half of a UTF-16 pair, which a Rust string cannot. Each becomes
/// U+FFFD, which is as long in UTF-16, so positions stay right.
fn replace_lone_surrogates(body: &mut [u8]) {
    let escape = |body: &[u8], at: usize| {
        let digits = body.get(at..at + 6)?.strip_prefix(b"\\u")?;
        u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
    };
    let mut at = 0;
    while at < body.len() {
        at += match (&body[at..], escape(body, at)) {
            (_, Some(0xd800..0xdc00)) if matches!(escape(body, at + 6), Some(0xdc00..0xe000)) => 12,
            (_, Some(0xd800..0xe000)) => {
                body[at..at + 6].copy_from_slice(b"\\ufffd");
                6
            }
            ([0xed, 0xa0..=0xbf, _, ..], _) => {
                char::REPLACEMENT_CHARACTER.encode_utf8(&mut body[at..]).len()
            }
            ([b'\\', ..], _) => 2,
            _ => 1,
        };
    }
}

/// A request's result as JSON, or why it has none.
pub type Answer = Result<Box<RawValue>, (ErrorCode, String)>;

/// Answers a request. One that could not be read has no id.
pub fn respond(id: Option<RequestId>, answer: Answer) -> io::Result<()> {
    #[derive(Serialize)]
    struct Success {
        jsonrpc: &'static str,
        id: Option<RequestId>,
        result: Box<RawValue>,
    }
    match answer {
        Ok(result) => send(Success { jsonrpc: "2.0", id, result }),
        Err((code, message)) => {
            let error = json!({ "code": code as i32, "message": message });
            send(json!({ "jsonrpc": "2.0", "id": id, "error": error }))
        }
    }
}

/// Proofs report from their own threads, so each message is written under a lock.
fn send(message: impl Serialize) -> io::Result<()> {
    static WRITING: Mutex<()> = Mutex::new(());
    let body = serde_json::to_string(&message)?;
    let _turn = WRITING.lock();
    write!(Stdout, "Content-Length: {}\r\n\r\n{body}", body.len())
}

/// Asks the editor for something whose answer does not matter.
pub fn request(method: &str) -> io::Result<()> {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let id = COUNT.fetch_add(1, Ordering::Relaxed);
    send(json!({ "jsonrpc": "2.0", "id": id, "method": method }))
}

pub fn notify(method: &str, params: Value) -> io::Result<()> {
    send(json!({ "jsonrpc": "2.0", "method": method, "params": params }))
}

pub fn publish(diagnostics: Value) -> io::Result<()> {
    notify("textDocument/publishDiagnostics", diagnostics)
}
