//! A checked program whose top-level statements are serialised, so that a long one takes less than half the
//! memory on its way to bytecode. They can be read only in order.

use std::ops::Index;

use imp_base::Operator;
use imp_base::stop::Check;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Span;
use crate::checked::{Expr, ExprId, Program, Stmt, StmtId, StmtKind};

/// A statement is unpacked whole, so packing a huge one would only add a copy.
const MAX_PACKED_NODES: usize = 1 << 14;

/// A program that only the back end can use.
#[derive(Debug)]
pub struct Packed {
    /// It lacks the packed statements, which come before its body.
    program: Program,
    bytes: Vec<u8>,
}

impl From<Program> for Packed {
    fn from(program: Program) -> Self {
        Self { program, bytes: Vec::new() }
    }
}

impl Packed {
    /// Its tables and procedures. Its body and its nodes are incomplete.
    pub fn shell(&self) -> &Program {
        &self.program
    }

    /// Visits all top-level statements, a few at a time, with the nodes that they are made of.
    pub fn for_each(&self, mut visit: impl FnMut(Nodes<'_>, &[StmtId])) {
        let (mut body, mut statements, mut expressions) = (Vec::new(), Vec::new(), Vec::new());
        let (mut reader, mut first) = (Reader { bytes: &self.bytes, offset: 0 }, Counts::default());
        while !reader.bytes.is_empty() {
            reader.list(&mut body, Reader::take);
            if let Some(kept) = reader.take() {
                first = kept;
                visit(Nodes::of(&self.program), &body);
            } else {
                reader.list(&mut statements, |it| Stmt { kind: it.take(), span: it.span() });
                reader.list(&mut expressions, |it| Expr { kind: it.take(), span: it.span() });
                visit(Nodes { first, statements: &statements, expressions: &expressions }, &body);
            }
        }
        Nodes::for_each(&self.program, visit);
    }
}

/// A stretch of a program's statements and expressions.
#[derive(Clone, Copy)]
pub struct Nodes<'a> {
    first: Counts,
    statements: &'a [Stmt],
    expressions: &'a [Expr],
}

impl<'a> Nodes<'a> {
    /// All of them.
    pub fn of(program: &'a Program) -> Self {
        Self {
            first: Counts::default(),
            statements: &program.statements,
            expressions: &program.expressions,
        }
    }

    /// As [`Packed::for_each`], for a program that is whole.
    pub fn for_each(program: &Program, mut visit: impl FnMut(Nodes<'_>, &[StmtId])) {
        const STATEMENTS: usize = 256;
        program.body.chunks(STATEMENTS).for_each(|body| visit(Nodes::of(program), body));
    }
}

impl Index<StmtId> for Nodes<'_> {
    type Output = Stmt;

    #[inline]
    fn index(&self, id: StmtId) -> &Stmt {
        &self.statements[id.index() - self.first.statements]
    }
}

impl Index<ExprId> for Nodes<'_> {
    type Output = Expr;

    #[inline]
    fn index(&self, id: ExprId) -> &Expr {
        &self.expressions[id.index() - self.first.expressions]
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Counts {
    statements: usize,
    expressions: usize,
}

/// Takes each top-level statement out of a program, as soon as it is checked.
///
/// It writes the ids that the statement stands for. Then come its nodes, or, if they stay in the program, how many that now has.
#[derive(Default)]
pub(crate) struct Packer {
    writer: Writer,
    /// How many nodes and calls the program had after the statement before.
    kept: Counts,
    calls: usize,
}

impl Packer {
    pub fn pack(&mut self, program: &mut Program, body: &mut Vec<StmtId>) {
        let (statements, expressions) = (
            &program.statements[self.kept.statements..],
            &program.expressions[self.kept.expressions..],
        );
        // Later stages look up arguments and procedures out of order.
        let stays = statements.len() + expressions.len() > MAX_PACKED_NODES
            || program.calls.len() > self.calls
            || statements.iter().any(|it| matches!(it.kind, StmtKind::Define(_)));
        self.writer.put(&body[..]);
        body.clear();
        if stays {
            self.kept = Counts {
                statements: program.statements.len(),
                expressions: program.expressions.len(),
            };
            self.calls = program.calls.len();
            self.writer.put(Some(self.kept));
        } else {
            self.writer.put(None::<Counts>);
            self.writer.nodes(statements.iter().map(|it| (&it.kind, it.span)));
            self.writer.nodes(expressions.iter().map(|it| (&it.kind, it.span)));
            program.statements.truncate(self.kept.statements);
            program.expressions.truncate(self.kept.expressions);
        }
    }

    pub fn finish(self, program: Program) -> Packed {
        Packed { program, bytes: self.writer.bytes }
    }
}

/// A node's span is written as a step from that of the node before, which mostly takes one byte.
#[derive(Default)]
struct Writer {
    bytes: Vec<u8>,
    offset: u32,
}

impl Writer {
    fn put(&mut self, value: impl Serialize) {
        self.bytes = postcard::to_extend(&value, std::mem::take(&mut self.bytes))
            .expect("a vector takes any node");
    }

    fn nodes(&mut self, nodes: impl ExactSizeIterator<Item = (impl Serialize, Span)>) {
        self.put(nodes.len());
        for (kind, span) in nodes {
            let Extent(start, length) = span.into();
            self.put((kind, start.wrapping_sub(self.offset).cast_signed(), length));
            self.offset = start;
        }
    }
}

struct Reader<'b> {
    bytes: &'b [u8],
    offset: u32,
}

impl Reader<'_> {
    fn take<T: DeserializeOwned>(&mut self) -> T {
        let value;
        (value, self.bytes) = postcard::take_from_bytes(self.bytes).expect("the packer wrote it");
        value
    }

    fn span(&mut self) -> Span {
        let (step, length) = self.take();
        self.offset = self.offset.wrapping_add_signed(step);
        Extent(self.offset, length).into()
    }

    /// Reads a list into the vector of the one before.
    fn list<T>(&mut self, list: &mut Vec<T>, item: impl Fn(&mut Self) -> T) {
        list.clear();
        list.extend((0..self.take::<usize>()).map(|_| item(self)));
    }
}

/// A span as its start and its length, which takes fewer bytes than its end.
#[derive(Serialize, Deserialize)]
pub(crate) struct Extent(u32, u32);

impl From<Span> for Extent {
    fn from(span: Span) -> Self {
        Self(span.start, span.end.wrapping_sub(span.start))
    }
}

impl From<Extent> for Span {
    fn from(Extent(start, length): Extent) -> Self {
        Self { start, end: start.wrapping_add(length) }
    }
}

// These two spare the runtime a dependency on `serde`.

#[derive(Serialize, Deserialize)]
#[serde(remote = "Operator")]
pub(crate) enum RemoteOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Check")]
pub(crate) enum RemoteCheck {
    Assert,
    Assume,
    Length,
}
