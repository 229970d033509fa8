//! A table as JSON. It has each variable at each block, so it is written as it goes.

use std::io::{self, Write};

use imp_analysis::Kind;
use imp_analysis::table::{Cell, Item};
use serde_json::{json, to_writer};

use super::Report;
use crate::report::json::Diagnostic;

impl Report<'_> {
    /// `more` is a further member, with its name.
    pub fn write_json(
        self,
        more: Option<(&str, serde_json::Value)>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let (blocks, source) = (&self.graph.blocks, &self.graph.program.source);
        write!(out, "{{\"analysis\":\"{}\",\"flow\":", self.kind.name())?;
        let flow = self
            .graph
            .flow()
            .into_iter()
            .map(|flow| [flow.from, flow.to].map(|block| blocks[block].label));
        let mut flow: Vec<_> = flow.collect();
        flow.sort_unstable();
        to_writer(&mut *out, &flow)?;
        write!(out, ",\"alarms\":")?;
        to_writer(&mut *out, &Vec::from_iter(self.alarms.iter().map(Diagnostic::from)))?;
        more.map_or(Ok(()), |(name, value)| write!(out, ",\"{name}\":{value}"))?;
        write!(out, ",\"blocks\":[")?;
        let mut facts = String::new();
        for (index, block) in blocks.iter().enumerate() {
            let (place, comma) = (source.place(block.span), if index == 0 { "" } else { "," });
            write!(
                out,
                "{comma}{{\"label\":{},\"line\":{},\"column\":{},\"text\":",
                block.label, place.line, place.column
            )?;
            to_writer(&mut *out, &block.text)?;
            facts.clear();
            let relations = [0, 1].map(|side| {
                facts += [",\"entry\":", ",\"exit\":"][side];
                self.push_json((index, side), &mut facts)
            });
            write!(out, ",\"reachable\":{}{facts}", self.table.is_reachable(index))?;
            if self.kind == Kind::Octagons {
                write!(
                    out,
                    ",\"relations\":{},\"exit_relations\":{}",
                    json!(relations[0]),
                    json!(relations[1])
                )?;
            }
            out.write_all(b"}")?;
        }
        writeln!(out, "]}}")
    }

    /// Gives the relations, which stand beside the state.
    fn push_json(self, cell: Cell, text: &mut String) -> Vec<String> {
        let [open, close] = if self.kind.has_states() { ['{', '}'] } else { ['[', ']'] };
        let mut relations = Vec::new();
        text.push(open);
        // Neither a name nor a number has a character that JSON escapes.
        self.table.items(cell, &mut |item| match item {
            Item::Element(element) => text.extend([&json!(element).to_string(), ","]),
            Item::Word(name, word) => text.extend(["\"", name, "\":\"", word, "\","]),
            Item::Range(name, range) => {
                text.extend(["\"", name, "\":[\""]);
                range.low.push_to(text);
                text.push_str("\",\"");
                range.high.push_to(text);
                text.push_str("\"],");
            }
            Item::Relation(relation) => relations.push(relation.to_owned()),
        });
        text.truncate(text.trim_end_matches(',').len());
        text.push(close);
        relations
    }
}
