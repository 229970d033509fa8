//! Programs that are made to a size.

/// The depths of nesting in the paper's tables.
pub const PAPER_DEPTHS: [usize; 3] = [15, 16, 18];

/// The paper's benchmark: `depth` nested loops of `size` iterations, counted in `s`.
pub fn nested_loops(depth: usize) -> String {
    let counters: String = (0..depth).map(|level| format!(", x{level}")).collect();
    let open = |level| {
        format!("x{level} = 0;\nwhile (!(size <= x{level})) {{\nx{level} = x{level} + 1;\n")
    };
    let loops: String = (0..depth).map(open).collect();
    format!("int size, s{counters};\n{loops}s = s + 1;\n{}", "}\n".repeat(depth))
}

/// Assignments, choices and loops, at about 60 bytes a line.
pub fn long_program(lines: usize) -> String {
    generated(lines, |number, [a, b, c, d], k| match number % 5 {
        0 => format!("if (var{a} <= var{b}) {{ var{c} = var{d} + {k}; }} else {{ s = s + 1; }}\n"),
        1 => format!("while (var{a} > {k} && var{b} != {d}) {{ var{a} = var{a} / 2 - 1; }}\n"),
        _ => format!("var{a} = (var{b} * {k} + var{c} - var{d} / 7 + var{a} * 3) % 1000003;\n"),
    })
}

pub fn short_assignments(lines: usize) -> String {
    generated(lines, |_, [a, b, ..], k| format!("var{a} = var{b} + {k};\n"))
}

pub fn short_choices(lines: usize) -> String {
    generated(lines, |_, [a, b, c, d], k| {
        format!("if (var{a} < var{b}) {{ var{c} = var{d} + {k}; }} else {{ var{d} = {k}; }}\n")
    })
}

/// A program over a hundred variables. `line` gets its number, those of four variables, and a constant.
fn generated(lines: usize, line: impl Fn(usize, [usize; 4], usize) -> String) -> String {
    const VARIABLES: usize = 100;
    let names: String = (0..VARIABLES).map(|index| format!(", var{index}")).collect();
    // Every variable depends on `size`, so that no compiler can fold the program away.
    let starts: String =
        (0..VARIABLES).map(|index| format!("var{index} = size + {index}; ")).collect();
    let line = |number: usize| {
        let variables = [1, 7, 31, 59].map(|stride| (number / 3 * stride + stride) % VARIABLES);
        line(number, variables, number * 7919 % 1000 + 2)
    };
    format!("int size, s{names};\n{starts}\n{}", (2..lines).map(line).collect::<String>())
}
