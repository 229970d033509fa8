//! The kinds of token, with every spelling of each.

use imp_base::Scalar;
use imp_core::Notation;
use logos::{Lexer, Logos};

/// What a token is. Words leave logos as [`Kind::Name`] and are then looked up by [`keyword`].
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0b\x0c]+")]
#[rustfmt::skip]
pub enum Kind {
    #[regex("[A-Za-z_][A-Za-z0-9_']*")] Name,
    #[regex("[0-9]+")] Number,
    #[token("\"", string)] Text,

    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(";")] Semicolon,
    #[token(",")] Comma,
    #[token(".")] Dot,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    /// Also the brackets of an array parameter, or of an empty array.
    #[token("[]")] #[token("□")] Choice,
    #[token("⟨")] #[token("\u{2329}")] #[token("\u{3008}")] OpenAngle,
    #[token("⟩")] #[token("\u{232a}")] #[token("\u{3009}")] CloseAngle,
    #[token("∥")] #[token("‖")] Par,

    #[token(":=")] #[token("::=")] Becomes,
    /// `/=` is [`Kind::NotEqual`], except where a statement starts.
    #[token("+=")] #[token("-=")] #[token("−=")] #[token("*=")] #[token("%=")] Update,
    #[token("=")] Equals,

    #[token("||")] #[token("|")] #[token("\\/")] #[token("∨")] Or,
    #[token("&&")] #[token("&")] #[token("/\\")] #[token("∧")] And,
    #[token("!")] #[token("~")] #[token("¬")] Not,
    #[token("<")] Less,
    #[token("<=")] #[token("=<")] #[token("≤")] LessOrEqual,
    #[token(">")] Greater,
    #[token(">=")] #[token("≥")] GreaterOrEqual,
    #[token("==")] Equal,
    #[token("!=")] #[token("/=")] #[token("<>")] #[token("≠")] NotEqual,
    #[token("+")] Plus,
    #[token("-")] #[token("−")] Minus,
    #[token("*")] #[token("×")] #[token("⋆")] #[token("∗")] #[token("·")] Times,
    #[token("/")] Divide,
    #[token("%")] Remainder,
    #[token("++")] Increment,

    If, Else, While, True, False,
    Then, Do, Closer, Skip, Let, In,
    // `bool` and `sem` are of the same kind as the notation's own word for a declaration.
    Var, Int,
    Print, Read, Input, Halt, Abort, Spawn, Join, Assert,

    // Words that are keywords only where a name could not stand. `contextual` finds them.
    For, To, Downto, Repeat, Until, RepeatCount, CountEnd, Begin, Elif,
    Break, Continue, Return, Atomic, Protect, Await, Co, CoEnd, Havoc, PrintState,
    // `program`, and the `is` of its heading.
    Program, ProgramIs,
    Void, Fun, Procedure, Proc, Is, Function, Call,
    Requires, Ensures, Invariant, Decreases, Assume, Ghost,

    // Only a file with specifications has these. `specifications` makes them of other tokens.
    OpenAssertion, CloseAssertion, Entails, Terminates,
    Implies, Iff, Power, Factorial, Forall, Exists, BoundEnd,

    // These never reach the parser.
    #[token("//")] LineComment,
    #[token("/*")] #[token("(*")] BlockComment,
    #[token("#")] Hash,

    // No rule accepts these, so the parser reports them where it meets them.
    #[regex(r"[0-9]+\.[0-9]+")] Decimal,
    /// `--` before a space, with the rest of its line if that looks like a comment.
    Dashes,
    UnclosedText,
    UnclosedComment,
    /// A character that IMP has no use for, or text in the wrong quotes.
    Stray,

    EndOfFile,
}

/// Takes a string up to its closing quote, or fails having taken the rest of the line.
fn string(lexer: &mut Lexer<'_, Kind>) -> bool {
    let rest = lexer.remainder().as_bytes();
    let mut is_escaped = false;
    let end = rest.iter().position(|&byte| {
        let ends = byte == b'\n' || (byte == b'"' && !is_escaped);
        is_escaped = byte == b'\\' && !is_escaped;
        ends
    });
    let end = end.unwrap_or(rest.len());
    let is_closed = rest.get(end) == Some(&b'"');
    lexer.bump(end + usize::from(is_closed));
    is_closed
}

/// The keyword that `word` spells in `notation`, unless the file makes it a name.
pub fn keyword(word: &str, notation: Notation) -> Option<Kind> {
    const LONGEST: usize = "endwhile".len();
    let word = word.as_bytes();
    if notation == Notation::Brace {
        return lowercase_keyword(word);
    }
    let kind = if word.len() <= LONGEST && word.iter().all(u8::is_ascii_uppercase) {
        let mut lowercase = [0; LONGEST];
        lowercase[..word.len()].copy_from_slice(word);
        lowercase.make_ascii_lowercase();
        lowercase_keyword(&lowercase[..word.len()])
    } else {
        lowercase_keyword(word)
    };
    kind.filter(|kind| !matches!(kind, Kind::Int | Kind::Abort | Kind::Join))
}

fn lowercase_keyword(word: &[u8]) -> Option<Kind> {
    Some(match word {
        b"if" => Kind::If,
        b"else" => Kind::Else,
        b"while" => Kind::While,
        b"true" => Kind::True,
        b"false" => Kind::False,
        b"then" => Kind::Then,
        b"do" => Kind::Do,
        b"end" | b"fi" | b"od" | b"done" | b"endif" | b"endwhile" => Kind::Closer,
        b"skip" => Kind::Skip,
        b"let" => Kind::Let,
        b"in" => Kind::In,
        b"var" => Kind::Var,
        b"int" => Kind::Int,
        b"print" => Kind::Print,
        b"read" => Kind::Read,
        b"input" => Kind::Input,
        b"halt" => Kind::Halt,
        b"abort" => Kind::Abort,
        b"spawn" => Kind::Spawn,
        b"join" => Kind::Join,
        b"assert" => Kind::Assert,
        b"or" => Kind::Or,
        b"and" => Kind::And,
        b"not" => Kind::Not,
        b"mod" => Kind::Remainder,
        _ => return None,
    })
}

/// The keyword that `word` spells where a name could not stand.
pub fn contextual_keyword(word: &str, notation: Notation) -> Option<Kind> {
    const LONGEST: usize = "procedure".len();
    let is_capitals = notation != Notation::Brace
        && word.len() <= LONGEST
        && word.bytes().all(|byte| byte.is_ascii_uppercase());
    let lowercase = is_capitals.then(|| word.to_ascii_lowercase());
    Some(match lowercase.as_deref().unwrap_or(word) {
        "test" if is_capitals => Kind::If,
        "for" => Kind::For,
        "to" => Kind::To,
        "downto" => Kind::Downto,
        "repeat" => Kind::Repeat,
        "until" => Kind::Until,
        "times" => Kind::CountEnd,
        "begin" => Kind::Begin,
        "elif" | "elsif" => Kind::Elif,
        "break" => Kind::Break,
        "continue" => Kind::Continue,
        "return" => Kind::Return,
        "par" => Kind::Par,
        "atomic" => Kind::Atomic,
        "protect" => Kind::Protect,
        "await" => Kind::Await,
        "co" | "cobegin" => Kind::Co,
        "oc" | "coend" => Kind::CoEnd,
        "havoc" => Kind::Havoc,
        "abort" => Kind::Abort,
        "print_all" | "print_state" => Kind::PrintState,
        "void" => Kind::Void,
        "fun" => Kind::Fun,
        "procedure" => Kind::Procedure,
        "proc" => Kind::Proc,
        "is" => Kind::Is,
        "function" => Kind::Function,
        "call" => Kind::Call,
        "requires" | "pre" => Kind::Requires,
        "ensures" | "post" => Kind::Ensures,
        "invariant" | "inv" => Kind::Invariant,
        "decreases" => Kind::Decreases,
        "assume" => Kind::Assume,
        "ghost" => Kind::Ghost,
        _ => return None,
    })
}

/// The sort that `word` declares.
pub fn scalar_named(word: &str) -> Option<Scalar> {
    match word {
        "int" => Some(Scalar::Integer),
        "bool" | "boolean" => Some(Scalar::Boolean),
        "sem" | "semaphore" => Some(Scalar::Semaphore),
        _ => None,
    }
}

/// Whether `word` can never be a name.
pub fn is_reserved(word: &str) -> bool {
    matches!(word, "if" | "else" | "while" | "true" | "false")
}

pub fn starts_name(character: char) -> bool {
    character == '_' || unicode_ident::is_xid_start(character)
}

pub fn continues_name(character: char) -> bool {
    match character {
        '\'' | '₀'..='₉' => true,
        // Unicode allows it in names, but on a slide it multiplies.
        '·' => false,
        _ => unicode_ident::is_xid_continue(character),
    }
}

impl Kind {
    pub fn may_start_procedure(self) -> bool {
        use Kind::*;
        matches!(self, Int | Void | Fun | Procedure | Proc | Function)
    }

    pub fn is_comparison(self) -> bool {
        use Kind::*;
        matches!(self, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | Equals)
    }

    pub fn is_arithmetic(self) -> bool {
        use Kind::*;
        matches!(self, Plus | Minus | Times | Divide | Remainder)
    }

    pub fn is_infix(self) -> bool {
        use Kind::*;
        self.is_arithmetic()
            || self.is_comparison()
            || matches!(self, And | Or | Implies | Iff | Power)
    }

    /// Whether this is the first word of a specification.
    pub fn starts_clause(self) -> bool {
        use Kind::*;
        matches!(self, Requires | Ensures | Invariant | Decreases | Assume | Ghost)
    }

    /// Whether a closer ends what this opens, in any notation.
    pub fn has_own_closer(self) -> bool {
        matches!(self, Kind::Begin | Kind::Protect | Kind::RepeatCount | Kind::ProgramIs)
    }

    /// Whether this word can be a whole statement.
    pub fn stands_alone(self) -> bool {
        use Kind::*;
        matches!(self, Break | Continue | Return | Abort | PrintState)
    }

    pub fn is_assignment(self) -> bool {
        matches!(self, Kind::Becomes | Kind::Equals)
    }

    /// Whether this is an operand all by itself.
    pub fn is_operand(self) -> bool {
        use Kind::*;
        matches!(self, Name | Number | Text | True | False | Read | Input)
    }

    pub fn starts_operand(self) -> bool {
        use Kind::*;
        self.is_operand()
            || matches!(self, OpenParen | Minus | Plus | Not | Increment | Forall | Exists)
    }

    /// Whether this is a keyword that only a statement starts with.
    pub fn starts_statement(self) -> bool {
        use Kind::*;
        matches!(self, If | While | Skip | Let | Var | Int)
            || matches!(self, Print | Halt | Abort | Spawn | Join | Assert)
            || matches!(self, For | Repeat | RepeatCount | Begin | Break | Continue | Return | Call)
            || matches!(self, Atomic | Protect | Await | Void | Fun | Procedure | Proc | Function)
            || matches!(self, Requires | Ensures | Assume | Ghost)
            || matches!(self, Co | OpenAngle | Havoc | PrintState)
    }

    /// Whether a statement of the `:=` notations may stand right before this.
    pub fn follows_statement(self) -> bool {
        use Kind::*;
        matches!(self, Semicolon | CloseParen | CloseBrace | Closer | Else | Dot | EndOfFile)
            || matches!(self, Elif | Until | Choice | Par | OpenAssertion | CoEnd | CloseAngle)
    }
}
