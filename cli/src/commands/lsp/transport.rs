//! Messages over the standard streams. `lsp_server`'s own reader is not used, because it allocates
//! whatever length a header claims and cannot go on after a message that is not JSON.

use std::io::{self, BufRead, ErrorKind, Read};

use imp_runtime::MAX_FILE_BYTES;
use lsp_server::{ErrorCode, Message};
use serde_json::json;

use crate::system::streams;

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
    Ok(is_whole.then_some(body))
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut streams::stdout())
}

/// This answer has no id, which a [`Message`] cannot express.
pub fn send_parse_error(error: &serde_json::Error) -> io::Result<()> {
    let code = if error.is_data() { ErrorCode::InvalidRequest } else { ErrorCode::ParseError };
    let error = json!({ "code": code as i32, "message": error.to_string() });
    let body = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
    streams::print(format!("Content-Length: {}\r\n\r\n{body}", body.len()))
}
