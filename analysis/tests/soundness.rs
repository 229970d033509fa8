//! Random programs run by the reference evaluator. Each state must lie inside its facts, and each fault under an alarm.

use std::collections::HashMap;

use imp_analysis::flow::{Graph, Shape};
use imp_analysis::table::{Item, Table};
use imp_analysis::{Bound, Iteration, Kind, Settings, analyse};
use imp_base::{BigInt, Code, Contents, Datum};
use imp_core::Span;
use imp_core::term::Term;
use imp_random::{Case, check};
use imp_rules::following::{Flow, Job, Recorder, State};
use imp_rules::machine::Live;

struct Watcher<'w> {
    graph: &'w Graph<'w>,
    tables: &'w [(Kind, Box<dyn Table + 'w>)],
    blocks: HashMap<Span, usize>,
    visits: Vec<usize>,
    complaint: Option<String>,
}

impl Recorder<'_> for Watcher<'_> {
    fn open(&mut self, term: &Term, state: &State<'_>) -> Flow<usize> {
        let Some(&block) = self.blocks.get(&term.span()) else { return Ok(0) };
        let own = &self.graph.blocks[block];
        self.visits[block] += 1;
        // The parts of a block may have its span too, and come after its effects.
        let is_whole = own.is_condition == term.is_expression()
            && imp_core::print::Printer::whole(self.graph.program, term) == own.text;
        if !is_whole || self.visits[block] > 40 {
            return Ok(0);
        }
        let value = |(x, contents)| match contents {
            Contents::Integer(value) if own.scopes[0].contains(&x) => {
                Some((&self.graph.program[x].name[..], value))
            }
            _ => None,
        };
        let values: HashMap<_, _> = state.visible().filter_map(value).collect();
        for (kind, table) in self.tables {
            let mut wrong = None;
            let is_reached = table.items((block, 0), &mut |item| {
                wrong = wrong
                    .take()
                    .or_else(|| (holds(*kind, item, &values) == Some(false)).then(|| item.text()));
            });
            if let Some(fact) = wrong.or_else(|| (!is_reached).then(|| "⊥".into())) {
                self.complaint.get_or_insert(format!(
                    "{kind:?} has {fact} at `{}`, with {values:?}",
                    own.text
                ));
            }
        }
        Ok(0)
    }
}

/// Nothing if the item is about what has no value.
fn holds(kind: Kind, item: Item<'_>, values: &HashMap<&str, &BigInt>) -> Option<bool> {
    let value = |name: &str| values.get(name)?.to_string().parse::<dashu_int::IBig>().ok();
    Some(match item {
        Item::Range(name, range) => {
            (&range.low..=&range.high).contains(&&Bound::Finite(value(name)?))
        }
        Item::Word(name, signs) if kind == Kind::Signs => {
            signs.contains(["-", "0", "+"][(value(name)?.cmp(&0.into()) as i8 + 1) as usize])
        }
        Item::Word(name, constant) => constant == "top" || value(name)?.to_string() == constant,
        Item::Relation(relation) => {
            let [x, sign, y, "<=", bound] = relation.split(' ').collect::<Vec<_>>()[..] else {
                panic!("{relation}")
            };
            let x = x.strip_prefix('-').map_or_else(|| value(x), |x| Some(-value(x)?))?;
            (if sign == "+" { x + value(y)? } else { x - value(y)? }) <= bound.parse().unwrap()
        }
        Item::Element(_) => true,
    })
}

fn is_sound(case: &Case) -> Result<(), String> {
    case.with_program(|program| {
        let variety = case.text.len();
        let integers =
            case.run.set.iter().map(|(x, value)| (x.clone(), Datum::Integer(value.clone())));
        let arrays =
            case.run.set_arrays.iter().map(|(x, array)| (x.clone(), Datum::Array(array.clone())));
        let set =
            integers.chain(arrays).filter(|_| program.is_declared || variety.is_multiple_of(2));
        let shape = Shape {
            unroll: usize::from(variety.is_multiple_of(5)),
            set: set.collect(),
            inputs: Vec::new(),
        };
        let graph = match Graph::of(program, &shape) {
            Ok(graph) => graph,
            Err(refusal) if refusal.code == Code::Unsupported || refusal.code == Code::Usage => {
                return Ok(());
            }
            Err(error) => return Err(error.message),
        };
        let iteration = Iteration { delay: variety % 3, ..Iteration::default() };
        let settings = Settings {
            iteration,
            thresholds: vec![0.into(), 7.into()][..variety % 7 / 3].into(),
            ..Settings::default()
        };
        let kinds = Kind::NAMED.map(|(_, kind)| (kind, analyse(&graph, kind, &settings).unwrap()));
        let tables: Vec<_> = kinds.into_iter().filter(|(kind, _)| kind.has_states()).collect();
        let blocks =
            graph.blocks.iter().enumerate().map(|(index, block)| (block.span, index)).collect();
        let watcher = Watcher {
            graph: &graph,
            tables: &tables,
            blocks,
            visits: vec![0; graph.blocks.len()],
            complaint: None,
        };
        let (job, console) = (Job { program, options: &case.run }, &mut case.console());
        let Ok((ending, _, watcher)) =
            job.big_step_by_rules(&mut Live::new(console, &case.run), watcher)
        else {
            return Ok(());
        };
        watcher.complaint.map_or(Ok(()), Err)?;
        let watched = [Code::DivisionByZero, Code::OutOfBounds, Code::Assertion];
        let Some(fault) = ending
            .err()
            .map(|stopped| stopped.diagnostic())
            .filter(|fault| watched.contains(&fault.code))
        else {
            return Ok(());
        };
        for (kind, table) in tables.iter().filter(|(kind, _)| kind.raises_alarms()) {
            let line = |diagnostic: &imp_base::Diagnostic| {
                (diagnostic.code, diagnostic.place.map(|place| place.line))
            };
            if !table.alarms().iter().any(|alarm| line(alarm) == line(&fault)) {
                return Err(format!("{kind:?} has no alarm for {fault:?}"));
            }
        }
        Ok(())
    })
}

#[test]
fn on_programs_of_the_core() {
    check(imp_random::Shape::SMALL, 500, is_sound);
}

#[test]
fn on_programs_with_procedures_arrays_and_jumps() {
    check(imp_random::Shape::STRUCTURED, 300, is_sound);
}
