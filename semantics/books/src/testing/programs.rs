//! Small random programs that use given forms, and smaller ones like them.

use std::rc::Rc;

use fastrand::Rng;
use imp_base::Operator;
use imp_core::Notation;
use imp_core::book::{Head, NewStatement, Piece, Row, Sort};
use imp_core::spelling::{Comparison, operator_symbol};

pub const VARIABLES: [&str; 3] = ["x", "y", "z"];

/// A program, and the first value of each of [`VARIABLES`].
#[derive(Clone)]
pub struct Case {
    program: Tree,
    pub notation: Notation,
    pub start: [i64; 3],
}

#[derive(Clone)]
struct Tree {
    sort: Sort,
    /// Its text, with `$` for each part.
    template: Rc<str>,
    parts: Vec<Tree>,
}

impl Tree {
    fn leaf(sort: Sort, text: impl ToString) -> Self {
        Self { sort, template: text.to_string().into(), parts: Vec::new() }
    }

    fn text(&self) -> String {
        let parts = self.parts.iter().map(|part| {
            if part.parts.is_empty() { part.text() } else { format!("({})", part.text()) }
        });
        self.template
            .split('$')
            .zip(parts.chain([String::new()]))
            .map(|(words, part)| format!("{words}{part}"))
            .collect()
    }

    /// The simplest trees of its sort, simplest first.
    fn leaves(&self) -> &'static [&'static str] {
        match self.sort {
            Sort::Statement => &["skip"],
            Sort::Arithmetic => &["0", "1", "2", "x", "y"],
            Sort::Number => &["0", "1", "2"],
            Sort::Variable => &["x", "y"],
            Sort::Boolean | Sort::Truth => &["true", "false"],
        }
    }

    fn smaller(&self) -> Vec<Self> {
        let leaves = self
            .leaves()
            .iter()
            .take_while(|&&leaf| *leaf != *self.template)
            .map(|leaf| Self::leaf(self.sort, leaf));
        let mut all: Vec<_> = leaves
            .chain(self.parts.iter().filter(|part| part.sort == self.sort).cloned())
            .collect();
        for (at, part) in self.parts.iter().enumerate() {
            all.extend(part.smaller().into_iter().map(|smaller| {
                let mut whole = self.clone();
                whole.parts[at] = smaller;
                whole
            }));
        }
        all
    }
}

impl Case {
    pub fn text(&self) -> String {
        self.program.text()
    }

    pub fn smaller(&self) -> Vec<Self> {
        let programs = self.program.smaller().into_iter().map(|program| Self { program, ..*self });
        let starts = (0..self.start.len()).flat_map(|at| {
            let nearer = [0, self.start[at] - self.start[at].signum()]
                .into_iter()
                .filter(move |&value| value != self.start[at]);
            nearer.map(move |value| {
                let mut case = self.clone();
                case.start[at] = value;
                case
            })
        });
        programs.chain(starts).collect()
    }
}

pub struct Generator<'g> {
    random: Rng,
    /// The forms under test.
    forms: Vec<Head>,
    statements: &'g [NewStatement],
    lowest: i64,
    /// Inside a `par` an expression reads one variable, since the books differ on the order of two.
    is_in_par: bool,
    divides: bool,
}

impl<'g> Generator<'g> {
    pub fn new(mut forms: Vec<Head>, statements: &'g [NewStatement], naturals: bool) -> Self {
        // No program writes these.
        forms.retain(|head| {
            !matches!(head, Head::Row(Row::Declaration | Row::NoDeclaration | Row::Restore))
        });
        Self {
            random: Rng::with_seed(0),
            divides: forms.contains(&Head::And) || forms.contains(&Head::Or),
            forms,
            statements,
            lowest: if naturals { 0 } else { -2 },
            is_in_par: false,
        }
    }

    pub fn case(&mut self, depth: usize) -> Case {
        let statement = |template: &str, parts| Tree {
            sort: Sort::Statement,
            template: template.into(),
            parts,
        };
        let wanted = self.random.choice(&self.forms).copied().filter(|_| self.random.u8(..4) > 0);
        let mut notation = Notation::Classic;
        let program = match wanted {
            Some(Head::Row(Row::Do)) => {
                notation = Notation::Brace;
                let parts = [1, 1, 0].map(|depth| self.tree(Sort::Arithmetic, depth)).into();
                statement("do { y = y + $; x = x + 1; } while ($ <= $);", parts)
            }
            Some(head) if head.sort() != Sort::Statement => {
                let is_test = head.sort().general() == Sort::Boolean;
                let part = Tree { sort: head.sort().general(), ..self.form(head, depth - 1) };
                statement(
                    if is_test { "if $ then z := 1 else z := 2" } else { "z := $" },
                    vec![part],
                )
            }
            // Only another thread can tell whether a statement is protected.
            Some(Head::Atomic) if self.random.bool() => {
                let parts = [(); 3].map(|()| self.tree(Sort::Statement, 0)).into();
                statement("(atomic ($; $)) par $", parts)
            }
            Some(head) => self.form(head, depth),
            None => self.tree(Sort::Statement, depth + 1),
        };
        Case { program, notation, start: [(); 3].map(|()| self.random.i64(self.lowest..=4)) }
    }

    fn variable(&mut self) -> &'static str {
        VARIABLES[[0, 0, 0, 1, 1, 2][self.random.usize(..6)]]
    }

    fn tree(&mut self, sort: Sort, depth: usize) -> Tree {
        use Comparison::{Equal, Greater, LessOrEqual};
        let usual: &[Head] = match sort {
            Sort::Variable => return Tree::leaf(sort, self.variable()),
            Sort::Number => return Tree::leaf(sort, self.random.i64(0..=3)),
            Sort::Truth => return Tree::leaf(sort, self.random.bool()),
            Sort::Arithmetic if depth == 0 || self.is_in_par || self.random.bool() => {
                return Tree {
                    sort,
                    ..if self.random.bool() {
                        self.tree(Sort::Variable, 0)
                    } else {
                        self.tree(Sort::Number, 0)
                    }
                };
            }
            // A count up or down is what makes most loops end.
            Sort::Statement if depth == 0 || self.random.u8(..3) == 0 => {
                let (x, sign) = (self.variable(), ["+", "+", "-", "*"][self.random.usize(..4)]);
                let [target, operand, step] = [
                    (Sort::Variable, x),
                    (Sort::Arithmetic, x),
                    (Sort::Arithmetic, if sign == "*" { "2" } else { "1" }),
                ]
                .map(|(sort, text)| Tree::leaf(sort, text));
                let value = Tree {
                    sort: Sort::Arithmetic,
                    template: format!("$ {sign} $").into(),
                    parts: vec![operand, step],
                };
                return Tree { sort, template: "$ := $".into(), parts: vec![target, value] };
            }
            Sort::Boolean if self.is_in_par => {
                let parts = vec![
                    Tree::leaf(Sort::Arithmetic, self.variable()),
                    Tree::leaf(Sort::Arithmetic, 1),
                ];
                return Tree { sort, template: "$ <= $".into(), parts };
            }
            // Only an operand that can be stuck tells whether it is evaluated.
            Sort::Boolean if self.divides && self.random.u8(..3) == 0 => {
                let parts = vec![Tree::leaf(Sort::Arithmetic, self.variable())];
                return Tree { sort, template: "1 / $ <= 0".into(), parts };
            }
            Sort::Arithmetic => &[
                Head::Arithmetic(Operator::Add),
                Head::Arithmetic(Operator::Subtract),
                Head::Arithmetic(Operator::Multiply),
            ],
            Sort::Boolean if depth == 0 => {
                &[Head::Compare(Equal), Head::Compare(LessOrEqual), Head::Compare(Greater)]
            }
            Sort::Boolean => &[
                Head::Compare(Equal),
                Head::Compare(LessOrEqual),
                Head::Compare(Greater),
                Head::Compare(Greater),
                Head::Not,
                Head::And,
                Head::Truth,
            ],
            Sort::Statement => {
                &[Head::Assign, Head::Assign, Head::Seq, Head::Seq, Head::If, Head::Skip]
            }
        };
        // How the steps of other forms interleave is each book's own affair.
        let fits = |head: &Head| {
            head.sort().general() == sort
                && depth > 0
                && !self.is_in_par
                && *head != Head::Row(Row::Do)
        };
        let heads: Vec<_> =
            self.forms.iter().copied().filter(fits).chain(usual.iter().copied()).collect();
        let head = heads[self.random.usize(..heads.len())];
        Tree { sort, ..self.form(head, depth.saturating_sub(1)) }
    }

    fn form(&mut self, head: Head, depth: usize) -> Tree {
        let (template, mut holes) = (self.template(head), head.holes(self.statements));
        match head {
            Head::Int | Head::Truth | Head::Variable => return self.tree(head.sort(), 0),
            Head::Row(Row::Begin) => holes = Head::Local.holes(&[]),
            _ => {}
        }
        let was_in_par = self.is_in_par;
        self.is_in_par |= head == Head::Row(Row::Par);
        let deepest = if self.is_in_par { 1 } else { usize::MAX };
        let parts = holes
            .into_iter()
            .map(|sort| {
                self.tree(sort, depth.min(if sort == Sort::Statement { deepest } else { 1 }))
            })
            .collect();
        self.is_in_par = was_in_par;
        Tree { sort: head.sort(), template: template.into(), parts }
    }

    fn template(&self, head: Head) -> String {
        match head {
            Head::Int | Head::Truth | Head::Variable => "",
            Head::Arithmetic(operator) => return format!("$ {} $", operator_symbol(operator)),
            Head::Compare(comparison) => return format!("$ {} $", comparison.symbol()),
            Head::Negate => "- $",
            Head::Not => "not $",
            Head::And => "$ and $",
            Head::Or => "$ \\/ $",
            Head::Skip => "skip",
            Head::Assign => "$ := $",
            Head::Seq => "$; $",
            Head::If => "if $ then $ else $",
            Head::While => "while $ do $",
            Head::Block => "{ $ }",
            Head::Choice => "$ [] $",
            Head::Local => "let $ = $ in $",
            Head::Abort => "abort",
            Head::Assert => "assert $",
            Head::Print => "print $",
            Head::Atomic => "atomic $",
            Head::Row(Row::Begin) => "begin var $ := $; $ end",
            Head::Row(row) => {
                let pieces = row.pieces(self.statements, Notation::Classic).into_iter();
                return pieces
                    .map(|piece| if let Piece::Word(word) = piece { word } else { "$" })
                    .collect::<Vec<_>>()
                    .join(" ");
            }
        }
        .into()
    }
}
