//! Any text as LaTeX.

use unicode_normalization::UnicodeNormalization;

/// About how many typewriter characters a conclusion is as wide as, with its bar's overhang.
pub fn measure(text: &str) -> f64 {
    const OVERHANG: f64 = 2.2;
    let width = |c| match c {
        ' '..='~' | '⟨' | '⟩' => 1.0,
        '↦' | '…' => 2.2,
        _ if math(c).or_else(|| accented(c)).is_some() => 1.4,
        _ => "[U+0000]".len() as f64,
    };
    OVERHANG + text.chars().map(width).sum::<f64>()
}

/// Any text as ASCII that sets it in a typewriter font, and does nothing else.
pub fn escape(text: &str) -> String {
    /// TeX reads a line into a buffer of limited size.
    const LONGEST_LINE: usize = 2000;
    const LONGEST_WORD: usize = 30;
    let (mut out, mut previous, mut line_start) = (String::new(), ' ', 0);
    let (mut characters, mut word_length) = (text.chars().peekable(), 0);
    while let Some(c) = characters.next() {
        word_length = if c == ' ' { 0 } else { word_length + 1 };
        if word_length > 0 && word_length % LONGEST_WORD == 0 {
            out += "\\allowbreak{}";
        }
        match c {
            // A binding stays on one line.
            ' ' if previous == '↦' || characters.peek() == Some(&'↦') => out.push('~'),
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

/// Like [`escape`], where the font may lack the signs that only a typewriter font has.
pub fn escape_in_any_font(text: &str) -> String {
    const SIGNS: [char; 11] = ['<', '>', '{', '}', '\\', '_', '|', '"', '^', '~', '$'];
    let piece = |piece: &str| {
        let (words, sign) = piece.split_at(piece.trim_end_matches(SIGNS).len());
        escape(words)
            + &if sign.is_empty() { String::new() } else { format!("\\texttt{{{}}}", escape(sign)) }
    };
    text.split_inclusive(SIGNS).map(piece).collect()
}

fn math(c: char) -> Option<String> {
    const GREEK: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi \
        mathit{o} pi rho varsigma sigma tau upsilon varphi chi psi omega";
    const CAPITALS: &str = "mathrm{A} mathrm{B} Gamma Delta mathrm{E} mathrm{Z} mathrm{H} Theta mathrm{I} \
        mathrm{K} Lambda mathrm{M} mathrm{N} Xi mathrm{O} Pi mathrm{P} Sigma Sigma mathrm{T} Upsilon Phi \
        mathrm{X} Psi Omega";
    let digit = |digits: &str| digits.chars().position(|digit| digit == c);
    if let Some(digit) = digit("₀₁₂₃₄₅₆₇₈₉") {
        return Some(format!("_{digit}"));
    } else if let Some(digit) = digit("⁰¹²³⁴⁵⁶⁷⁸⁹") {
        return Some(format!("^{digit}"));
    }
    let name = match c {
        'α'..='ω' => GREEK.split(' ').nth(c as usize - 'α' as usize)?,
        'Α'..='Ω' => CAPITALS.split(' ').nth(c as usize - 'Α' as usize)?,
        'ϕ' => "phi",
        'ϵ' => "epsilon",
        'ϑ' => "vartheta",
        'µ' => "mu",
        'ℓ' => "ell",
        '⟨' => "langle",
        '⟩' => "rangle",
        '⇓' => "impevaluates",
        '↦' => "impmapsto",
        '→' => "rightarrow",
        '′' => "relax^\\prime",
        '″' => "relax^{\\prime\\prime}",
        'ⁿ' => "relax^n",
        '⟦' => "lbrack\\!\\lbrack",
        '⟧' => "rbrack\\!\\rbrack",
        '∘' => "circ",
        '∈' => "in",
        '⊔' => "bigsqcup",
        '—' => "relbar",
        '∗' => "ast",
        '𝒜' => "mathcal{A}",
        'ℬ' => "mathcal{B}",
        '⊢' => "vdash",
        '⊥' => "bot",
        '⊤' => "top",
        '∅' => "emptyset",
        '∪' => "cup",
        '∩' => "cap",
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
        '›' | '▷' => "triangleright",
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

/// A Latin letter beyond ASCII. One that the typewriter font of TeX's first encoding lacks is taken from T1.
fn accented(c: char) -> Option<String> {
    const T1: &str = "\\fontencoding{T1}\\selectfont";
    let named = |letters: &str, names: &str| {
        let at = letters.chars().position(|letter| letter == c)?;
        Some(format!("\\{}", names.split(' ').nth(at)?))
    };
    if let Some(letter) = named("ßæÆœŒøØı", "ss ae AE oe OE o O i") {
        return Some(letter);
    } else if let Some(letter) = named("łŁðÐþÞđĐŋŊ", "l L dh DH th TH dj DJ ng NG") {
        return Some(format!("{T1}{letter}"));
    }
    let mut parts = c.nfd();
    let base = parts.next().filter(char::is_ascii_alphabetic)?;
    let (mut letter, mut encoding) = (base.to_string(), "");
    for mark in parts {
        let accent = match mark {
            '\u{300}' => '`',
            '\u{301}' => '\'',
            '\u{302}' => '^',
            '\u{303}' => '~',
            '\u{304}' => '=',
            '\u{306}' => 'u',
            '\u{307}' => '.',
            '\u{308}' => '"',
            '\u{30a}' => 'r',
            '\u{30b}' => 'H',
            '\u{30c}' => 'v',
            '\u{323}' => 'd',
            '\u{326}' | '\u{327}' => 'c',
            '\u{328}' => 'k',
            _ => return None,
        };
        if matches!(accent, '.' | 'H' | 'k') {
            encoding = T1;
        }
        letter = format!("\\{accent}{{{letter}}}");
    }
    Some(format!("{encoding}{letter}"))
}
