//! The workloads as an SVG dot plot: a row for each, and a mark for each contender.

use crate::workloads::Row;

const WIDTH: f64 = 860.0;
const LEFT: f64 = 120.0;
const RIGHT: f64 = WIDTH - 30.0;
const TOP: f64 = 100.0;
const ROW_HEIGHT: f64 = 21.0;
/// The ends of the axis. A mark beyond one is drawn on it.
const RANGE: (f64, f64) = (0.25, 512.0);
/// Five colours that survive colour blindness, in two shapes, tell ten contenders apart.
const COLOURS: [&str; 5] = ["#222222", "#d55e00", "#0072b2", "#009e73", "#cc79a7"];

/// `contenders` are keys and titles.
pub fn draw(groups: &[(String, Vec<Row>)], contenders: &[(&str, &str)]) -> String {
    let (mut rows, mut y) = (String::new(), TOP);
    for (group, workloads) in groups {
        y += ROW_HEIGHT * 1.3;
        rows += &label(12.0, y, "font-weight='bold'", group);
        for row in workloads {
            y += ROW_HEIGHT;
            rows += &label(LEFT - 12.0, y, "text-anchor='end'", &row.name);
            rows += &format!("<path d='M{LEFT} {y:.1}H{RIGHT}' stroke='#eee'/>\n");
            for (index, (key, _)) in contenders.iter().enumerate() {
                rows.extend(row.ratios.get(key).map(|&ratio| mark(index, position(ratio), y)));
            }
        }
    }
    let height = (y + ROW_HEIGHT).ceil();
    let title = "Time as a multiple of impvm's: marks right of the line are slower";
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {WIDTH} {height}' width='{WIDTH}' \
         font-family='sans-serif' font-size='13'>\n<title>{title}</title>\n\
         <rect width='100%' height='100%' fill='white'/>\n{}{}{}{rows}</svg>\n",
        label(12.0, 18.0, "font-weight='bold' font-size='15'", title),
        legend(groups, contenders),
        axis(height - 10.0),
    )
}

fn position(ratio: f64) -> f64 {
    let along = (ratio / RANGE.0).ln() / (RANGE.1 / RANGE.0).ln();
    LEFT + (RIGHT - LEFT) * along.clamp(0.0, 1.0)
}

fn axis(bottom: f64) -> String {
    let ticks = std::iter::successors(Some(RANGE.0), |tick| (*tick < RANGE.1).then(|| tick * 2.0));
    let rule = |tick: f64| {
        let (x, colour) = (position(tick), if tick == 1.0 { "#222" } else { "#ddd" });
        let beyond = if tick == RANGE.1 { "≥" } else { "" };
        format!("<path d='M{x:.1} {}V{bottom}' stroke='{colour}'/>\n", TOP + 10.0)
            + &label(x, TOP, "text-anchor='middle'", &format!("{beyond}{tick}×"))
    };
    ticks.map(rule).collect()
}

fn legend(groups: &[(String, Vec<Row>)], contenders: &[(&str, &str)]) -> String {
    let was_measured =
        |key| groups.iter().flat_map(|group| &group.1).any(|row| row.ratios.contains_key(key));
    let entry = |(index, (_, title)): (usize, &(&str, &str))| {
        let (column, line) = (index % COLOURS.len(), index / COLOURS.len());
        let (x, y) = (LEFT + 140.0 * column as f64, 48.0 + ROW_HEIGHT * line as f64);
        mark(index, x, y) + &label(x + 12.0, y, "", title)
    };
    contenders.iter().enumerate().filter(|(_, (key, _))| was_measured(key)).map(entry).collect()
}

fn mark(contender: usize, x: f64, y: f64) -> String {
    let colour = COLOURS[contender % COLOURS.len()];
    if contender < COLOURS.len() {
        format!("<circle cx='{x:.1}' cy='{y:.1}' r='4.5' fill='{colour}'/>\n")
    } else {
        let diamond = format!("M{x:.1} {:.1}l6 6-6 6-6-6z", y - 6.0);
        format!("<path d='{diamond}' fill='none' stroke='{colour}' stroke-width='1.8'/>\n")
    }
}

fn label(x: f64, y: f64, attributes: &str, text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x='{x:.1}' y='{:.1}' {attributes}>{text}</text>\n", y + 4.5)
}
