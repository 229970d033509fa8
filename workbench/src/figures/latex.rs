//! Derivations and traces for LaTeX. A derivation needs `bussproofs`, and nothing needs more.

use std::fmt::Write;

use imp_rules::derive::{Definition, Derivation};

use super::proof::{Inference, Proof, Sheet};
use super::steps::{Collected, Role, justification, lines};

/// Sets the page by hand, as `geometry` is not in every installation.
const PREAMBLE: &str = r"\documentclass{article}
\usepackage{amssymb,bussproofs}
\setlength{\textwidth}{7in}
\setlength{\oddsidemargin}{-0.3in}
\setlength{\textheight}{9.2in}
\setlength{\topmargin}{-0.6in}
\pagestyle{empty}
\begin{document}
";

/// A derivation as a document, or as a fragment of one.
pub fn derivation(derivation: &Derivation, is_fragment: bool) -> String {
    // A fragment has to fit the narrower page of a plain article.
    let (size, width) = if is_fragment { ("scriptsize", 88.0) } else { ("footnotesize", 114.0) };
    let proof = Proof::new(derivation, Sheet { width, levels: 24, measure });
    let mut body = format!("\\begingroup\\{size}\\ttfamily\\frenchspacing\n");
    for (name, root) in &proof.parts {
        body += "\\begin{center}\n";
        if let Some(name) = name {
            writeln!(body, "\\makebox[\\linewidth][l]{{{} =}}\\\\*", escape(name)).ok();
        }
        // One judgement can be too wide by itself.
        if proof.nodes[*root].width > width {
            body += "\\tiny\n";
        }
        tree(&proof, &proof.nodes[*root], &mut body);
        body += "\\DisplayProof\n\\end{center}\n";
    }
    enclose(body, derivation.legend.iter(), is_fragment)
}

/// About how many typewriter characters a conclusion is as wide as, with its bar's overhang.
fn measure(text: &str) -> f64 {
    const OVERHANG: f64 = 2.2;
    let width = |c| match c {
        ' '..='~' | '⟨' | '⟩' => 1.0,
        '↦' | '…' => 2.2,
        _ if math(c).or_else(|| accented(c)).is_some() => 1.4,
        _ => "[U+0000]".len() as f64,
    };
    OVERHANG + text.chars().map(width).sum::<f64>()
}

/// `bussproofs` takes a tree in postfix order.
fn tree(proof: &Proof, node: &Inference, out: &mut String) {
    let Some(rule) = &node.rule else {
        return *out += &format!("\\AxiomC{{{}}}\n", escape(&node.text));
    };
    node.premises.iter().for_each(|&(premise, _)| tree(proof, &proof.nodes[premise], out));
    if node.premises.is_empty() {
        *out += "\\AxiomC{}\n";
    }
    let arity =
        ["Unary", "Unary", "Binary", "Trinary", "Quaternary", "Quinary"][node.premises.len()];
    writeln!(
        out,
        "\\RightLabel{{\\tiny\\textsf{{{rule}}}}}\n\\{arity}InfC{{{}}}",
        escape(&node.text)
    )
    .ok();
}

/// `ending` is a last line, which says how the run ended.
pub fn trace(trace: &Collected, ending: &str, is_fragment: bool) -> String {
    let mut body =
        String::from("\\begingroup\\footnotesize\\ttfamily\\frenchspacing\\raggedright\n");
    let mut row = |margin: &str, text: &str| {
        writeln!(body, "\\noindent\\hangindent=6em\\makebox[4em][r]{{{margin}\\ }}{text}\\par")
            .ok();
    };
    for (index, snapshot) in trace.snapshots.iter().enumerate() {
        for line in lines(snapshot) {
            row("", &line.into_iter().map(highlight).collect::<String>());
        }
        if let Some(step) = trace.steps.get(index) {
            row(
                &format!("{} $\\to$", step.number),
                &format!("{{\\scriptsize {}}}", escape(&justification(step))),
            );
        }
    }
    row("", &escape(ending));
    enclose(body, trace.legend(), is_fragment)
}

/// The redex is underlined a word at a time, so that its line can still break.
fn highlight((text, role): (&str, Role)) -> String {
    match role {
        _ if text.is_empty() => String::new(),
        Role::Plain => escape(text),
        Role::Changed => format!("{{\\fboxsep=1pt\\fbox{{{}}}}}", escape(text)),
        Role::Redex => {
            let underline = |word| format!("\\underline{{\\vphantom{{(}}{}}}", escape(word));
            text.split_inclusive(' ').map(underline).collect::<Vec<_>>().join("\\allowbreak%\n")
        }
    }
}

fn enclose<'d>(
    mut body: String,
    legend: impl Iterator<Item = &'d Definition>,
    is_fragment: bool,
) -> String {
    body += "\\medskip\\raggedright\n";
    for Definition { name, text } in legend {
        writeln!(body, "\\noindent\\hangindent=3em {} = {}\\par", escape(name), escape(text)).ok();
    }
    body += "\\endgroup\n";
    match is_fragment {
        true => format!("% Needs \\usepackage{{bussproofs}}\n{body}"),
        false => format!("{PREAMBLE}{body}\\end{{document}}\n"),
    }
}

/// Any text as ASCII that sets it in a typewriter font, and does nothing else.
fn escape(text: &str) -> String {
    /// TeX reads a line into a buffer of limited size.
    const LONGEST_LINE: usize = 2000;
    let (mut out, mut previous, mut line_start) = (String::new(), ' ', 0);
    for c in text.chars() {
        match c {
            ' ' if previous == ' ' => out += "\\ ",
            '#' | '%' | '&' => out.extend(['\\', c]),
            '\\' | '$' | '{' | '}' | '_' | '^' | '~' | '"' => {
                out += &format!("\\symbol{{{}}}", c as u32)
            }
            // These would join the character before them in a ligature.
            '`' | '-' | '<' | '>' | ',' | '\'' if c == '`' || c == previous => {
                out.extend(['{', '}', c])
            }
            ' '..='~' => out.push(c),
            _ => match (math(c), accented(c)) {
                (Some(symbol), _) => out += &format!("${symbol}$"),
                (_, Some(letter)) => out += &format!("{{{letter}}}"),
                _ => out += &format!("[U+{:04X}]", c as u32),
            },
        }
        if out.len() - line_start > LONGEST_LINE && c != ' ' {
            out += "{}%\n{}";
            line_start = out.len();
        }
        previous = c;
    }
    out
}

fn math(c: char) -> Option<String> {
    const GREEK: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi \
        mathit{o} pi rho varsigma sigma tau upsilon varphi chi psi omega";
    let digit = |digits: &str| digits.chars().position(|digit| digit == c);
    if let Some(digit) = digit("₀₁₂₃₄₅₆₇₈₉") {
        return Some(format!("_{digit}"));
    } else if let Some(digit) = digit("⁰¹²³⁴⁵⁶⁷⁸⁹") {
        return Some(format!("^{digit}"));
    }
    let name = match c {
        'α'..='ω' => GREEK.split(' ').nth(c as usize - 'α' as usize)?,
        'Γ' => "Gamma",
        'Δ' => "Delta",
        'Σ' => "Sigma",
        'Ω' => "Omega",
        '⟨' => "langle",
        '⟩' => "rangle",
        '⇓' => "Downarrow",
        '↦' => "mapsto",
        '⊢' => "vdash",
        '⊥' => "bot",
        '⊨' => "models",
        '∧' => "land",
        '∨' => "lor",
        '¬' => "lnot",
        '⇒' => "Rightarrow",
        '⇔' => "Leftrightarrow",
        '≤' => "leq",
        '≥' => "geq",
        '≠' => "neq",
        '∀' => "forall",
        '∃' => "exists",
        '⋆' => "star",
        '×' => "times",
        '−' => "relbar",
        '‖' => "parallel",
        '≈' => "approx",
        '›' => "triangleright",
        '·' => "cdot",
        '…' => "ldots",
        '⋮' => "vdots",
        '✗' => "times",
        '𝒟' => "mathcal{D}",
        // The proper glyphs are in `amssymb`, which the document may or may not load.
        '↷' => "ifdefined\\curvearrowright\\curvearrowright\\else\\hookrightarrow\\fi",
        '□' => "ifdefined\\square\\square\\else[\\,]\\fi",
        _ => return None,
    };
    Some(format!("\\{name}"))
}

/// The letters of Western and Central Europe that TeX's first font encoding can build.
fn accented(c: char) -> Option<String> {
    const ACCENTS: [(&str, &str, &str); 9] = [
        ("`", "àèìòùÀÈÌÒÙ", "aeiouAEIOU"),
        ("'", "áéíóúýćńśźÁÉÍÓÚÝĆŃŚŹ", "aeiouycnszAEIOUYCNSZ"),
        ("^", "âêîôûÂÊÎÔÛ", "aeiouAEIOU"),
        ("\"", "äëïöüÿÄËÏÖÜ", "aeiouyAEIOU"),
        ("~", "ãñõÃÑÕ", "anoANO"),
        ("c", "çşţÇŞŢ", "cstCST"),
        ("r", "åůÅŮ", "auAU"),
        ("u", "ăğĂĞ", "agAG"),
        ("v", "čěňřšžČĚŇŘŠŽ", "cenrszCENRSZ"),
    ];
    const LETTERS: [(char, &str); 7] =
        [('ß', "ss"), ('æ', "ae"), ('Æ', "AE"), ('œ', "oe"), ('Œ', "OE"), ('ø', "o"), ('Ø', "O")];
    let whole =
        LETTERS.iter().find(|&&(letter, _)| letter == c).map(|(_, name)| format!("\\{name}"));
    whole.or_else(|| {
        ACCENTS.iter().find_map(|(accent, letters, bases)| {
            let (_, base) = letters.chars().zip(bases.chars()).find(|&(letter, _)| letter == c)?;
            Some(format!("\\{accent}{{{base}}}"))
        })
    })
}
