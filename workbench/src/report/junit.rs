//! JUnit XML, which continuous integration servers read.

use crate::text::escape_xml;

pub struct Case<'a> {
    pub name: &'a str,
    pub verdict: Verdict,
    pub seconds: Option<f64>,
}

pub enum Verdict {
    Passed,
    Failed { message: String, detail: String },
    Skipped { message: String },
}

/// A report of one suite. `totals` are its attributes besides the counts of tests and failures.
pub fn suite(name: &str, totals: &str, cases: &[Case<'_>]) -> String {
    let failed = cases.iter().filter(|case| matches!(case.verdict, Verdict::Failed { .. }));
    let (tests, failed) = (cases.len(), failed.count());
    let head = format!(r#"name="{name}" tests="{tests}" failures="{failed}" errors="0"{totals}"#);
    let cases: String = cases.iter().map(case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {head}>\n  \
         <testsuite {head}>\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

fn case(Case { name, verdict, seconds }: &Case<'_>) -> String {
    let body = match verdict {
        Verdict::Passed => String::new(),
        Verdict::Failed { message, detail } => {
            let detail = Vec::from_iter(detail.split('\n').map(escape_xml)).join("\n");
            format!(r#"<failure message="{}">{detail}</failure>"#, escape_xml(message))
        }
        Verdict::Skipped { message } => format!(r#"<skipped message="{}"/>"#, escape_xml(message)),
    };
    let (name, time) =
        (escape_xml(name), seconds.map(|seconds| format!(r#" time="{seconds:.3}""#)));
    let time = time.unwrap_or_default();
    format!("    <testcase classname=\"imp\" name=\"{name}\"{time}>{body}</testcase>\n")
}
