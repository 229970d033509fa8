//! Reads a rule file: its heading, its declarations, and its rules.

mod recipe;
mod stated;
mod statements;

use std::sync::Arc;

use imp_base::{Code, Diagnostic, most_similar};
use imp_core::book::{Family, FileRule, Head, RuleFile, Rulebook, Sort};
use imp_core::{Book, Options, Source};
use imp_syntax::phrase::{Form, Phrase};

use crate::notation::{lines, name, span_of, split_at, trim};
use crate::shipped::{book_named, shipped};

/// Far more than any book has. Rules for one form are compared in pairs.
const MOST_RULES: usize = 1000;
const MOST_BYTES: usize = 1 << 20;

#[derive(Debug)]
pub enum FileError<E> {
    Wrong(Vec<Diagnostic>),
    /// What kept the file that it extends from being read.
    Parent(E),
}

type Failure = Box<Diagnostic>;

/// `parent` reads a file that this one extends, and gives nothing if there is none of that name.
pub fn read<E>(
    source: &Source,
    parent: &mut dyn FnMut(&str) -> Result<Option<RuleFile>, E>,
) -> Result<RuleFile, FileError<E>> {
    let wrong = |error: Failure| FileError::Wrong(vec![*error]);
    let mut reader = Reader {
        source,
        file: RuleFile::empty(Book::Rosu),
        own: Vec::new(),
        options: Options::default(),
    };
    if source.text().len() > MOST_BYTES {
        return Err(wrong(
            Diagnostic::error(Code::TooLarge, "a rule file holds at most 1 MiB").into(),
        ));
    }
    let mut lines = lines(source.text()).map(trim).peekable();
    let heading = lines.next().unwrap_or(source.text());
    let (word, base) = name(heading);
    let base = trim(base).trim_matches('"');
    reader.file = match (word, book_named(base)) {
        ("notation", Some(book)) => RuleFile::empty(book),
        // The engines' own rules are Roşu's, and they know more forms than his figures do.
        ("extends", Some(Book::Rosu)) => {
            RuleFile { by_form: Default::default(), ..shipped(Book::Rosu).clone() }
        }
        ("extends", Some(book)) => shipped(book).clone(),
        ("extends", None) if let Some(file) = parent(base).map_err(FileError::Parent)? => file,
        ("extends" | "notation", None) => {
            let advice = "name rosu, winskel, nielson, eth or sf, or a rule file beside this one";
            return Err(wrong(reader.error(base, format!("there is no book `{base}`"), advice)));
        }
        _ => {
            return Err(wrong(reader.error(
                heading,
                "a rule file starts with the book that it extends",
                "begin with a line such as `extends nielson`",
            )));
        }
    };
    reader.file.text = source.text().into();

    // Declarations hold in the whole file, so they are read first.
    let (declarations, rest): (Vec<_>, Vec<_>) = lines.partition(|line| is_declaration(line));
    let mut errors = Vec::new();
    for line in declarations {
        reader.refresh_options();
        errors.extend(reader.declaration(line).err());
    }
    reader.refresh_options();
    let (mut rest, mut premises) = (rest.into_iter().peekable(), Vec::new());
    while let (Some(line), true) = (rest.next(), errors.len() < 20) {
        let Some(label) = after_bar(line) else {
            premises.push(line);
            continue;
        };
        let outcome = match rest.next_if(|next| after_bar(next).is_none()) {
            Some(conclusion) => reader.rule(&std::mem::take(&mut premises), label, conclusion),
            None => {
                Err(reader.error(line, "this rule has no conclusion", "write it under the line"))
            }
        };
        errors.extend(outcome.err());
    }
    if let Some(stray) = premises.first() {
        let keywords = ["statement", "letters", "names", "extends"];
        let advice = match most_similar(name(stray).0, keywords.into_iter()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => {
                "every rule has a line of dashes over its conclusion, even one with no premises"
                    .into()
            }
        };
        errors.push(reader.error(stray, "this belongs to no rule", &advice));
    }
    errors.sort_by_key(|error| error.place);
    if errors.is_empty() {
        Ok(reader.file)
    } else {
        Err(FileError::Wrong(errors.into_iter().map(|error| *error).collect()))
    }
}

fn is_declaration(line: &str) -> bool {
    let (word, rest) = name(line);
    matches!(word, "statement" | "letters" | "names") && rest.starts_with(char::is_whitespace)
        || line.starts_with("no rule for ")
}

/// What follows the line between a rule's premises and its conclusion.
fn after_bar(line: &str) -> Option<&str> {
    let rest = line.trim_start_matches(['-', '─', '—', '–', '_', '=']);
    (line[..line.len() - rest.len()].chars().count() >= 3 || line.starts_with('—'))
        .then(|| trim(rest))
}

struct Reader<'s> {
    source: &'s Source,
    file: RuleFile,
    /// The forms that this file itself has given rules for.
    own: Vec<(Family, Head)>,
    /// How its terms are read.
    options: Options,
}

impl<'s> Reader<'s> {
    fn error(&self, piece: &str, message: impl Into<String>, advice: &str) -> Failure {
        Diagnostic::error(Code::Rule, message)
            .at(self.source.place(span_of(piece, self.source)))
            .with_advice(advice)
            .into()
    }

    fn refresh_options(&mut self) {
        let statements = Arc::clone(&self.file.statements);
        self.options = self.file.book.options();
        self.options.rules =
            Rulebook::File(RuleFile { statements, ..RuleFile::empty(self.file.book) }.into());
    }

    fn declaration(&mut self, line: &'s str) -> Result<(), Failure> {
        let mut words = line.split_whitespace();
        match (words.next(), words.next().unwrap_or(line)) {
            (Some("statement"), _) => return self.statement(trim(name(line).1)),
            (Some("letters"), sort) => {
                let known = Sort::NAMED.into_iter().find(|(known, _)| *known == sort);
                let advice =
                    "the sorts are statement, arithmetic, boolean, variable, number and truth";
                let (_, sort) = known.ok_or_else(|| {
                    self.error(sort, format!("there is no sort `{sort}`"), advice)
                })?;
                self.file.letters.splice(..0, words.map(|letter| (letter.into(), sort)));
            }
            (Some("names"), family) => {
                let advice =
                    "write it as `names big-step CALL=call_ns`, or with small-step or hoare";
                let family = match family {
                    "big-step" => Family::BigStep,
                    "small-step" => Family::SmallStep,
                    "hoare" => Family::Hoare,
                    _ => return Err(self.error(family, "this is no family of rules", advice)),
                };
                for pair in words {
                    let (old, new) = pair
                        .split_once('=')
                        .ok_or_else(|| self.error(pair, "this has no `=`", advice))?;
                    self.file.names.insert(0, (family, old.into(), new.into()));
                }
            }
            _ => {
                let form = trim(&line["no rule for ".len()..]);
                let Ok(Phrase { form: Form::Known(head), .. }) =
                    Phrase::statement(form, &self.options)
                else {
                    return Err(self.error(
                        form,
                        "this is no statement that a file can have rules for",
                        "write it as in `no rule for abort`",
                    ));
                };
                self.replace(Family::BigStep, head);
                self.replace(Family::SmallStep, head);
            }
        }
        Ok(())
    }

    /// Drops what the file inherits for a form, the first time that it speaks of that.
    fn replace(&mut self, family: Family, head: Head) {
        if !self.own.contains(&(family, head)) {
            self.own.push((family, head));
            self.file.changed.push((family, head));
            self.file.by_form.insert((family, head), Vec::new());
            self.file.rules.retain(|rule| (rule.family, rule.head) != (family, Some(head)));
        }
    }

    fn rule(
        &mut self,
        premises: &[&'s str],
        label: &'s str,
        conclusion: &'s str,
    ) -> Result<(), Failure> {
        let (name, is_built_in, condition) = read_label(label);
        let mut rule = stated::rule(name, premises, condition, conclusion, self.file.book);
        if self.file.rules.len() >= MOST_RULES {
            return Err(self.error(
                conclusion,
                format!("a book has at most {MOST_RULES} rules"),
                "leave some out",
            ));
        } else if name.chars().count() > 40
            || name.contains(char::is_control)
            || name.contains(char::is_whitespace)
        {
            return Err(self.error(
                name,
                "a rule's name is one word of at most 40 characters",
                "a side condition starts with `if` or `where`",
            ));
        } else if !is_built_in && rule.family != Family::Hoare {
            let (head, recipe) = recipe::compile(self, premises, condition, conclusion)?;
            rule = FileRule { head: Some(head), recipe, ..rule };
            self.replace(rule.family, head);
        }
        let rule = Arc::new(rule);
        rule.head.inspect(|&head| {
            self.file.by_form.entry((rule.family, head)).or_default().push(Arc::clone(&rule))
        });
        self.file.rules.push(rule);
        Ok(())
    }
}

/// A rule's name, whether the toolchain carries it out, and its side condition.
fn read_label(label: &str) -> (&str, bool, Option<&str>) {
    const WORDS: [&str; 4] = ["if", "where", "when", "provided"];
    let starts_condition = |at: usize| {
        WORDS.contains(&name(&label[at..]).0)
            && (at == 0 || label[..at].ends_with([' ', '\t', ',']))
    };
    let at = label
        .char_indices()
        .map(|(at, _)| at)
        .find(|&at| starts_condition(at))
        .unwrap_or(label.len());
    let (name, is_built_in) = split_at(&label[..at], &["built in"])
        .map_or((&label[..at], false), |(name, _)| (name, true));
    let name = trim(name)
        .trim_end_matches(',')
        .trim_start_matches(['[', '('])
        .trim_end_matches([']', ')']);
    (trim(name), is_built_in, Some(&label[at..]).filter(|condition| !condition.is_empty()))
}
