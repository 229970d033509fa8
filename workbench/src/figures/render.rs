//! A figure in the format that was asked for.

use imp_base::Place;
use imp_rules::derive::Derivation;

use super::latex::Page;
use super::steps::Collected;
use super::{latex, outline, page, svg};
use crate::report::diagnostics::Origin;

/// The formats that people read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    Text { colour: bool },
    Latex,
    Svg,
    Dot,
    Html,
}

/// How a figure is drawn, and what it is of.
#[derive(Clone, Copy)]
pub struct Drawing<'a> {
    pub medium: Medium,
    pub page: Page,
    pub origin: Origin<'a>,
    /// Such as `big-step derivation`.
    pub title: &'a str,
}

impl Drawing<'_> {
    pub fn derivation(self, derivation: &Derivation) -> String {
        match self.medium {
            Medium::Text { colour } => outline::text(derivation, colour),
            Medium::Latex => latex::derivation(derivation, self.page),
            Medium::Svg => svg::derivation(derivation, self.page.columns),
            Medium::Dot => outline::dot(derivation),
            Medium::Html => page::derivation(self.origin, self.title, derivation),
        }
    }

    pub fn text(self, text: String) -> String {
        match self.medium {
            Medium::Text { .. } => text,
            Medium::Latex => latex::text(&text, self.page),
            Medium::Svg | Medium::Dot => svg::text(&text),
            Medium::Html => page::picture(self.title, &svg::text(&text)),
        }
    }

    /// `ending` says how the run ended, and `stuck_at` where, if it did not finish.
    pub fn trace(self, trace: &Collected, ending: &str, stuck_at: Option<Place>) -> String {
        match self.medium {
            Medium::Text { colour } => format!("{}{ending}\n", trace.text(colour)),
            Medium::Latex => latex::trace(trace, ending, self.page),
            Medium::Svg | Medium::Dot => svg::trace(trace, ending),
            Medium::Html => page::trace(self.origin, self.title, trace, ending, stuck_at),
        }
    }
}
