//! How each language spells things. In a template, `$0` to `$3` stand for its parts.

use super::Language;

pub struct Syntax {
    /// Of the declarations, the variable `size`, the statements and the variable `s`.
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
    let filled = pieces.flat_map(|it| [parts[usize::from(it.as_bytes()[0] - b'0')], &it[1..]]);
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
    ..BC
};

const LUAJIT: Syntax = Syntax {
    program: "local function main()
  local floor = math.floor
$0  $1 = io.read('*n')
$2  print(string.format('%.0f', $3))
end
main()
",
    arithmetic: operators("floor($0 / $1)"),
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
    program: r#"#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
typedef long long word;
#define CHECKED(name) static inline word name(word a, word b) { \
  word result; if (__builtin_##name##_overflow(a, b, &result)) abort(); return result; }
CHECKED(add) CHECKED(sub) CHECKED(mul)
static inline word quo(word a, word b) { if (b == 0 || (b == -1 && a == LLONG_MIN)) abort(); return a / b; }
static inline word rem(word a, word b) { if (b == 0) abort(); return b == -1 ? 0 : a % b; }
__attribute__((noinline, hot)) word run(word input) {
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
