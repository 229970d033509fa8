//! How each language spells things. In a template, `$0` to `$3` stand for its parts.

use super::Language;

pub struct Syntax {
    /// Its parts are the declarations, the variable `size`, the statements and the variable `s`.
    pub program: &'static str,
    pub declare: &'static str,
    pub terminator: &'static str,
    pub nothing: &'static str,
    pub if_then: &'static str,
    pub if_else: &'static str,
    pub while_loop: &'static str,
    pub literal: &'static str,
    /// In the order of `Operator`.
    pub arithmetic: [&'static str; 5],
    /// Not, and, or.
    pub connectives: [&'static str; 3],
    pub not_equal: &'static str,
    /// Only the languages for words have these.
    pub structured: Option<Structured>,
}

/// Arrays and procedures.
#[derive(Clone, Copy)]
pub struct Structured {
    /// What comes before the variables that procedures share.
    pub prelude: &'static str,
    /// Its parts are the name, the parameters and the body.
    pub procedure: &'static str,
    /// For an integer and for an array.
    pub parameters: [&'static str; 2],
    /// Lets a function write a shared variable.
    pub import: &'static str,
    pub return_value: &'static str,
    pub declare_array: &'static str,
    pub allocate: &'static str,
    pub element: &'static str,
}

impl Syntax {
    pub fn of(language: Language) -> Self {
        match language {
            Language::Lua => LUA,
            Language::LuaJit => LUAJIT,
            Language::Python => PYTHON,
            Language::JavaScript => JAVASCRIPT,
            Language::JavaScriptBigInt => JAVASCRIPT_BIGINT,
            Language::Bc => BC,
            Language::CheckedC => CHECKED_C,
            Language::Gmp => GMP,
        }
    }
}

pub fn fill(template: &str, parts: &[&str]) -> String {
    let mut pieces = template.split('$');
    let first = pieces.next();
    let part = |digit: u8| parts[usize::from(digit - b'0')];
    let filled = pieces.flat_map(|piece| [part(piece.as_bytes()[0]), &piece[1..]]);
    first.into_iter().chain(filled).collect()
}

const fn operators(division: &'static str) -> [&'static str; 5] {
    ["($0 + $1)", "($0 - $1)", "($0 * $1)", division, "($0 % $1)"]
}

const BC: Syntax = Syntax {
    program: "$0$1 = read()\n$2$3\nquit\n",
    declare: "$0 = $1",
    terminator: ";\n",
    nothing: "",
    if_then: "if $0 {\n$1}\n",
    if_else: "if $0 {\n$1} else {\n$2}\n",
    while_loop: "while $0 {\n$1}\n",
    literal: "$0",
    arithmetic: operators("($0 / $1)"),
    connectives: ["!", "&&", "||"],
    not_equal: "!=",
    structured: None,
};

const LUA_STRUCTURED: Structured = Structured {
    prelude: "local function zeros(n) local a = {} for i = 1, n do a[i] = 0 end return a end\n",
    procedure: "local function $0($1)\n$2end\n",
    parameters: ["$0"; 2],
    import: "",
    return_value: "do return $0 end",
    declare_array: "local $0",
    allocate: "$0 = zeros($1)",
    element: "$0[$1 + 1]",
};

const LUA: Syntax = Syntax {
    program: "local function main()\n$0  $1 = io.read('n')\n$2  print($3)\nend\nmain()\n",
    declare: "local $0 = $1",
    if_then: "if $0 then\n$1end\n",
    if_else: "if $0 then\n$1else\n$2end\n",
    while_loop: "while $0 do\n$1end\n",
    arithmetic: operators("($0 // $1)"),
    connectives: ["not ", "and", "or"],
    not_equal: "~=",
    structured: Some(LUA_STRUCTURED),
    ..BC
};

const LUAJIT: Syntax = Syntax {
    program: "local function main()
$0  $1 = io.read('*n')
$2  print(string.format('%.0f', $3))
end
main()
",
    arithmetic: operators("floor($0 / $1)"),
    structured: Some(Structured {
        prelude: "local floor = math.floor
local function zeros(n) local a = {} for i = 1, n do a[i] = 0 end return a end\n",
        ..LUA_STRUCTURED
    }),
    ..LUA
};

const PYTHON: Syntax = Syntax {
    program: "def main():\n$0  $1 = int(input())\n$2  print($3)\nmain()\n",
    declare: "$0 = $1",
    terminator: "\n",
    nothing: "pass",
    if_then: "if $0:\n$1",
    if_else: "if $0:\n$1else:\n$2",
    while_loop: "while $0:\n$1",
    not_equal: "!=",
    structured: Some(Structured {
        prelude: "import sys\nsys.setrecursionlimit(100000)\n",
        procedure: "def $0($1):\n$2",
        import: "global $0\n",
        return_value: "return $0",
        declare_array: "$0 = None",
        allocate: "$0 = [0] * $1",
        element: "$0[$1]",
        ..LUA_STRUCTURED
    }),
    ..LUA
};

const JAVASCRIPT: Syntax = Syntax {
    program: "function main() {
$0  $1 = parseInt(require('fs').readFileSync(0, 'utf8'));
$2  console.log(String($3));
}
main();
",
    declare: "let $0 = $1;",
    arithmetic: operators("Math.trunc($0 / $1)"),
    structured: Some(Structured {
        prelude: "",
        procedure: "function $0($1) {\n$2}\n",
        return_value: "return $0",
        declare_array: "let $0;",
        allocate: "$0 = new Array($1).fill(0)",
        element: "$0[$1]",
        ..LUA_STRUCTURED
    }),
    ..BC
};

const JAVASCRIPT_BIGINT: Syntax = Syntax {
    program: "function main() {
$0  $1 = BigInt(require('fs').readFileSync(0, 'utf8'));
$2  console.log(String($3));
}
main();
",
    declare: "let $0 = $1n;",
    literal: "$0n",
    ..BC
};

const CHECKED_C: Syntax = Syntax {
    program: r#"__attribute__((noinline, hot)) word run(word input) {
$0  $1 = input;
$2  return $3;
}
int main(void) {
  word input;
  if (scanf("%lld", &input) != 1) return 1;
  printf("%lld\n", run(input));
}
"#,
    declare: "word $0 = $1;",
    arithmetic: ["add($0, $1)", "sub($0, $1)", "mul($0, $1)", "quo($0, $1)", "rem($0, $1)"],
    structured: Some(Structured {
        prelude: r#"#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
typedef long long word;
#define CHECKED(name) static inline word name(word a, word b) { \
  word result; if (__builtin_##name##_overflow(a, b, &result)) abort(); return result; }
CHECKED(add) CHECKED(sub) CHECKED(mul)
static inline word quo(word a, word b) { if (b == 0 || (b == -1 && a == LLONG_MIN)) abort(); return a / b; }
static inline word rem(word a, word b) { if (b == 0) abort(); return b == -1 ? 0 : a % b; }
typedef struct { word *at; size_t length; } array;
static inline word *at(array a, word i) { if ((size_t) i >= a.length) abort(); return a.at + i; }
static inline array zeros(array old, word n) { free(old.at); return (array) { calloc(n, sizeof(word)), n }; }
"#,
        procedure: "static word $0($1) {\n$2}\n",
        parameters: ["word $0", "array $0"],
        import: "",
        return_value: "return $0",
        declare_array: "array $0 = {0};",
        allocate: "$0 = zeros($0, $1)",
        element: "(*at($0, $1))",
    }),
    ..BC
};

const GMP: Syntax = Syntax {
    program: r#"#include <stdio.h>
#include <gmp.h>
int main(void) {
$0  if (gmp_scanf("%Zd", $1) != 1) return 1;
$2  gmp_printf("%Zd\n", $3);
}
"#,
    declare: r#"mpz_t $0; mpz_init_set_str($0, "$1", 10);"#,
    ..BC
};
