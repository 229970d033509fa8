//! `imp lsp`, over its standard streams.

use std::io::{BufReader, Write};
use std::process::{Child, ChildStdout};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{Sandbox, items, string};

const URI: &str = "file:///a.imp";

/// Plays the editor.
struct Editor {
    server: Child,
    answers: BufReader<ChildStdout>,
    /// The server's capabilities.
    offers: Value,
    _dir: Sandbox,
}

impl Editor {
    /// Also gives the diagnostics of `text`.
    fn open(text: &str) -> (Self, Value) {
        let capabilities = json!({ "textDocument": {
            "hover": { "contentFormat": ["markdown", "plaintext"] },
            "publishDiagnostics": { "relatedInformation": true },
            "rename": { "prepareSupport": true },
            "semanticTokens": {
                "requests": { "full": true },
                "tokenTypes": ["keyword", "operator", "number", "string", "comment", "variable"],
                "tokenModifiers": ["declaration"],
                "formats": ["relative"],
            },
        } });
        Self::open_with(capabilities, text)
    }

    /// An editor that can show inlay hints.
    fn open_for_hints(text: &str) -> (Self, Value) {
        Self::open_with(json!({ "textDocument": { "inlayHint": {} } }), text)
    }

    fn open_with(capabilities: Value, text: &str) -> (Self, Value) {
        Self::start("imp lsp", capabilities, text)
    }

    fn start(command: &str, capabilities: Value, text: &str) -> (Self, Value) {
        let dir = Sandbox::new();
        let mut server = dir.command(command).spawn();
        let answers = BufReader::new(server.stdout.take().unwrap());
        let mut editor = Self { server, answers, offers: Value::Null, _dir: dir };
        let mut answer = editor.request("initialize", json!({ "capabilities": capabilities }));
        editor.offers = answer["result"]["capabilities"].take();
        editor.send(Notification::new("initialized".into(), json!({})));
        let diagnostics = editor.notify("didOpen", json!({ "textDocument": { "text": text } }));
        (editor, diagnostics)
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn receive(&mut self) -> Value {
        json!(Message::read(&mut self.answers).unwrap().unwrap())
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(Request::new(1.into(), method.into(), params));
        self.receive()
    }

    /// Gives the diagnostics that the notification brings.
    fn notify(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"]["uri"] = URI.into();
        self.send(Notification::new(format!("textDocument/{method}"), params));
        self.receive()["params"]["diagnostics"].take()
    }

    fn ask(&mut self, method: &str, [line, character]: [u32; 2], mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": URI });
        params["position"] = json!({ "line": line, "character": character });
        self.request(&format!("textDocument/{method}"), params)
    }

    fn result(&mut self, method: &str, position: [u32; 2]) -> Value {
        self.ask(method, position, json!({}))["result"].take()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        // This closes the server's input, which ends it.
        self.server.wait().unwrap();
    }
}

fn framed(body: impl std::fmt::Display) -> String {
    let body = body.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

fn ranges(array: &Value) -> Vec<Value> {
    items(array).iter().map(|item| item["range"].clone()).collect()
}

#[test]
fn diagnostics_follow_each_edit_in_utf16_units() {
    let (mut editor, diagnostics) =
        Editor::open("\u{feff}int größe;\r\n/* 😀\u{2028} */ größ = 1;\r\n");
    assert_eq!(ranges(&diagnostics), [range(1, 10, 14)]);
    assert_eq!(diagnostics[0]["code"], "undeclared");
    assert!(string(&diagnostics[0]["message"]).contains("did you mean `größe`?"));

    let mut change =
        |changes: Value| editor.notify("didChange", json!({ "contentChanges": changes }));
    assert_eq!(change(json!([{ "range": range(1, 14, 14), "text": "e" }])), json!([]));
    let unended = change(json!([{ "range": range(1, 19, 99), "text": "" }]));
    assert_eq!(ranges(&unended), [range(1, 19, 19)]);
    let twice = change(json!([{ "text": "\u{feff}int 𝑥, 𝑥;" }]));
    assert_eq!(ranges(&twice), [range(0, 9, 11)]);
    assert_eq!(twice[0]["relatedInformation"][0]["location"]["range"], range(0, 5, 7));
    assert_eq!(editor.notify("didClose", json!({})), json!([]));
    assert_eq!(editor.result("hover", [0, 5]), Value::Null);
}

#[test]
fn names_lead_to_their_own_variable_despite_shadowing_and_errors() {
    let (mut editor, _) = Editor::open("int x;\n{ int x; x = 1; }\nx = x+1; y = ;");
    assert_eq!(editor.result("definition", [1, 9]), json!({ "uri": URI, "range": range(1, 6, 7) }));
    assert_eq!(editor.result("definition", [2, 5])["range"], range(0, 4, 5));
    assert_eq!(editor.result("definition", [2, 9]), Value::Null);

    let outer = [range(0, 4, 5), range(2, 0, 1), range(2, 4, 5)];
    assert_eq!(ranges(&editor.result("references", [0, 4])), outer);
    assert_eq!(ranges(&editor.result("documentHighlight", [0, 4])), outer);
    let uses =
        editor.ask("references", [0, 4], json!({ "context": { "includeDeclaration": false } }));
    assert_eq!(ranges(&uses["result"]), outer[1..]);

    let mut hover = |position| editor.result("hover", position)["contents"]["value"].take();
    assert_eq!(hover([1, 9]), "`x`: int, a local, declared on line 2.");
    assert!(string(&hover([0, 1])).starts_with("`int` declares"));
    assert_eq!(hover([99, 0]), Value::Null);
}

#[test]
fn a_hover_has_the_interval_and_alarms_come_on_request() {
    let text = "x := rand(0, 3); x := x + 1; y := 1 / (x - 1)";
    let (mut editor, diagnostics) = Editor::open(text);
    let hover = editor.result("hover", [0, 17])["contents"]["value"].take();
    assert!(
        string(&hover).ends_with("In `[0, 3]` before this, and in `[1, 4]` after it."),
        "{hover}"
    );
    assert_eq!(diagnostics, json!([]));
    let (_, alarms) = Editor::start("imp lsp --alarms", json!({}), text);
    assert_eq!(alarms[0]["code"], "division-by-zero");
}

#[test]
fn rename_refuses_what_would_change_the_meaning() {
    let (mut editor, _) = Editor::open("x := 1; let y = 2 in print x + y");
    assert_eq!(editor.result("prepareRename", [0, 0]), range(0, 0, 1));
    let mut rename = |name: &str| editor.ask("rename", [0, 0], json!({ "newName": name }));
    let edits = rename("größe")["result"]["changes"][URI].take();
    assert_eq!(ranges(&edits), [range(0, 0, 1), range(0, 27, 28)]);
    assert_eq!(edits[0]["newText"], "größe");
    assert!(rename("done")["result"].is_object());
    for name in ["y", "print", "while", "2x", "a b", ""] {
        assert!(rename(name)["error"]["message"].is_string(), "{name:?}");
    }
}

#[test]
fn procedures_have_definitions_references_names_and_signatures() {
    let (mut editor, _) =
        Editor::open("int f(int m, int n) { return f(m, n); }\nint f;\nf = f(1, 2);");
    assert_eq!(editor.result("definition", [2, 4])["range"], range(0, 4, 5));
    let uses = [range(0, 4, 5), range(0, 29, 30), range(2, 4, 5)];
    assert_eq!(ranges(&editor.result("references", [2, 4])), uses);
    let edits =
        editor.ask("rename", [2, 4], json!({ "newName": "g" }))["result"]["changes"][URI].take();
    assert_eq!(ranges(&edits), uses);
    for (character, argument) in [(6, 0), (9, 1)] {
        let help = editor.result("signatureHelp", [2, character]);
        assert_eq!(help["signatures"][0]["label"], "int f(int m, int n)");
        assert_eq!(
            help["signatures"][0]["parameters"],
            json!([{ "label": [6, 11] }, { "label": [13, 18] }])
        );
        assert_eq!(help["activeParameter"], argument);
    }
    assert_eq!(editor.result("signatureHelp", [1, 3]), Value::Null);
}

#[test]
fn formatting_replaces_the_whole_text() {
    let (mut editor, _) = Editor::open("x:=1; // 😀");
    let edit = json!({ "range": range(0, 0, 11), "newText": "x := 1 // 😀\n" });
    assert_eq!(editor.result("formatting", [0, 0]), json!([edit]));
    assert_eq!(Editor::open("x := 1\n").0.result("formatting", [0, 0]), json!([]));
    assert_eq!(Editor::open("x :=").0.result("formatting", [0, 0]), Value::Null);
}

#[test]
fn semantic_tokens_keep_to_one_line_each() {
    let (mut editor, _) = Editor::open("var end; /* 😀\n\n*/ print \"a\"; end := 1");
    let tokens = [
        [0, 0, 3, 0, 0],
        [0, 4, 3, 5, 1],
        [0, 5, 5, 4, 0],
        [2, 0, 2, 4, 0],
        [0, 3, 5, 0, 0],
        [0, 6, 3, 3, 0],
        [0, 5, 3, 5, 0],
        [0, 4, 2, 1, 0],
        [0, 3, 1, 2, 0],
    ];
    assert_eq!(editor.result("semanticTokens/full", [0, 0])["data"], json!(tokens.as_flattened()));
}

#[test]
fn bad_requests_are_answered_and_the_session_ends_cleanly() {
    let (mut editor, _) = Editor::open("");
    assert_eq!(editor.request("unknown", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!(1))["error"]["code"], -32602);
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(editor.request("shutdown", Value::Null)["error"]["code"], -32600);
    editor.send(Notification::new("exit".into(), Value::Null));

    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn broken_input_does_not_crash_it() {
    let serve = |input: &str| Sandbox::new().feed("imp lsp", input);
    let early = r#"{"id":1,"method":"shutdown"}"#;
    let input =
        format!("Content-Length: 1\r\n\r\n{{Content-Length: {}\r\n\r\n{early}", early.len());
    serve(&input).exits(1).shows("-32700").shows("-32002");
    serve("Content-Length: 99999999999999\r\n\r\n").exits(2).says("Content-Length");
}

#[test]
fn formatting_keeps_the_line_ends() {
    assert_eq!(Editor::open("x := 1;\r\ny := 2\r\n").0.result("formatting", [0, 0]), json!([]));
    let edits = Editor::open("x:=1;y:=2\r\n").0.result("formatting", [0, 0]);
    assert_eq!(edits[0]["newText"], "x := 1;\r\ny := 2\r\n");
}

#[test]
fn half_of_a_surrogate_pair_keeps_the_text_in_step() {
    let (mut editor, diagnostics) = Editor::open("int x; /**/ y = 1;");
    assert_eq!(ranges(&diagnostics), [range(0, 12, 13)]);
    for (at, half) in [(9, r"\ud83d"), (10, r"\ude00")] {
        let changes = json!([{ "range": range(0, at, at), "text": "HALF" }]);
        let params = json!({ "textDocument": { "uri": URI }, "contentChanges": changes });
        let message = json!({ "method": "textDocument/didChange", "params": params });
        let message = framed(message.to_string().replace("HALF", half));
        editor.server.stdin.as_mut().unwrap().write_all(message.as_bytes()).unwrap();
        assert_eq!(ranges(&editor.receive()["params"]["diagnostics"]), [range(0, at + 4, at + 5)]);
    }
}

#[test]
fn a_client_gets_only_what_it_can_take() {
    let (mut plain, diagnostics) = Editor::open_with(json!({}), "int x, x;");
    assert_eq!(diagnostics[0]["code"], "redeclared");
    assert_eq!(diagnostics[0].get("relatedInformation"), None);
    assert_eq!(plain.offers["renameProvider"], true);
    assert_eq!(plain.offers.get("semanticTokensProvider"), None);
    let hover =
        json!({ "kind": "plaintext", "value": "x: int, in the store, declared on line 1." });
    assert_eq!(plain.result("hover", [0, 4])["contents"], hover);

    let (mut rich, _) = Editor::open("int x, x;");
    assert_eq!(rich.offers["renameProvider"]["prepareProvider"], true);
    assert_eq!(rich.offers["semanticTokensProvider"]["full"], true);
    assert_eq!(rich.result("hover", [0, 4])["contents"]["kind"], "markdown");
}

/// As a tree of JSON values, either answer would pass the cap.
#[test]
#[cfg(target_os = "linux")]
fn a_name_with_very_many_uses_gets_an_answer_in_bounded_memory() {
    let text = format!("int x;\n{}", "x = x + 1;\n".repeat(50_000));
    let opened = json!({ "textDocument": { "uri": URI, "text": text } });
    let at = json!({ "textDocument": { "uri": URI }, "position": { "line": 0, "character": 4 } });
    let messages = [
        json!({ "id": 1, "method": "initialize", "params": { "capabilities": {} } }),
        json!({ "method": "textDocument/didOpen", "params": opened }),
        json!({ "id": 2, "method": "textDocument/references", "params": at }),
        json!({ "id": 3, "method": "textDocument/documentHighlight", "params": at }),
        json!({ "id": 4, "method": "shutdown" }),
        json!({ "method": "exit" }),
    ];
    let dir = Sandbox::new();
    let server = dir.command("sh -c").arg("ulimit -d 150000; imp lsp");
    let answers = server.stdin(messages.map(framed).concat()).run().exits(0).stdout;
    assert_eq!(answers.matches(r#""range""#).count(), 2 * 100_001);
    assert_eq!(answers.matches(r#""start":{"line":50000,"character":4}"#).count(), 2);
}

#[test]
fn a_proof_gives_diagnostics_and_hints() {
    let text = "i := 0; while i < 9 do i := i + 1; { i = 9 } x := 1 / y";
    let (mut editor, mut diagnostics) = Editor::open_for_hints(text);
    // A slow proof is published when it is done.
    if diagnostics == json!([]) {
        diagnostics = editor.receive()["params"]["diagnostics"].take();
    }
    assert_eq!(diagnostics[0]["code"], json!("refuted"));
    assert_eq!(diagnostics[0]["range"]["start"]["character"], json!(50));
    let hints = editor.ask("inlayHint", [0, 0], json!({}))["result"].take();
    assert_eq!(
        [&hints[0]["label"], &hints[1]["label"]],
        ["✓ assertion proved", "invariant i <= 9"]
    );
}

#[test]
fn hints_keep_to_their_range() {
    let (mut editor, _) = Editor::open_for_hints("ensures 1 < 2;\nensures 2 < 3; skip");
    let hints =
        editor.ask("inlayHint", [0, 0], json!({ "range": range(1, 0, 99) }))["result"].take();
    assert_eq!(Vec::from_iter(items(&hints).iter().map(|hint| &hint["position"]["line"])), [1]);
}

#[test]
fn a_request_for_hints_holds_up_no_other_and_can_be_cancelled() {
    let slow = "requires x > 0;".to_owned() + &"while x > y do (x := x * x - y * z; z := z * y + x); assert x * y * z != 7 * z + 1 or x > y;".repeat(200);
    let (mut editor, _) = Editor::open_for_hints(&slow);
    let params = json!({ "textDocument": { "uri": URI } });
    editor.send(Request::new(7.into(), "textDocument/inlayHint".into(), params));
    assert_eq!(editor.ask("hover", [0, 6], json!({}))["id"], 1);
    editor.send(Notification::new("$/cancelRequest".into(), json!({ "id": 7 })));
    let answer = editor.receive();
    assert_eq!((&answer["id"], &answer["error"]["code"]), (&json!(7), &json!(-32800)));
}

#[test]
fn an_address_is_encoded_once() {
    let (mut editor, _) = Editor::open("skip");
    let opened =
        json!({ "textDocument": { "uri": "file:///my course/%C3%BC.imp", "text": "skip" } });
    editor.send(Notification::new("textDocument/didOpen".into(), opened));
    assert_eq!(editor.receive()["params"]["uri"], "file:///my%20course/%C3%BC.imp");
}
