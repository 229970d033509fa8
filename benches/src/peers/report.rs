//! Markdown tables.

use anyhow::{Result, ensure};

/// Prints tables as they come.
#[derive(Default)]
pub struct Report {
    has_tables: bool,
}

impl Report {
    pub fn table(&mut self, title: &str, note: &str, header: &[&str], rows: &[Vec<String>]) {
        self.has_tables = true;
        println!("### {title}\n\n{note}\n\n| {} |", header.join(" | "));
        println!("|---|{}", "--:|".repeat(header.len() - 1));
        for row in rows {
            println!("| {} |", row.join(" | "));
        }
        println!();
    }

    pub fn finish(self) -> Result<()> {
        ensure!(self.has_tables, "nothing was measured; check the filters against --help");
        Ok(())
    }
}

/// Three significant digits or so.
pub fn figure(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}

pub fn milliseconds(seconds: f64) -> String {
    figure(seconds * 1000.0) + " ms"
}

/// The figure with its unit, or a dash for one that was not measured.
pub fn cell(value: Option<f64>, unit: &str) -> String {
    value.map_or("–".into(), |value| figure(value) + unit)
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<_> = values.into_iter().map(f64::ln).collect();
    let mean = logarithms.iter().sum::<f64>() / logarithms.len() as f64;
    (!logarithms.is_empty()).then(|| mean.exp())
}
