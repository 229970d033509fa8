//! Any text as LaTeX.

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
