//! A run as a chart: time runs down, and each thread has a column.

use graphlay::{Point, Rect, Size};

use super::canvas::{Canvas, Font, xy};
use super::label;
use super::paint::{BLUE, GREY, INK, RED};
use crate::base::location::Location;
use crate::base::text::{counted, printable};
use crate::check::evidence::{Does, Next, Path, Step};
use crate::check::schedule::{Schedule, Sequel, Stance, Turn};
use crate::report::schedule::change;
use crate::system::Posture;

const TITLE: Font = Font {
    size: 15.0,
    colour: INK,
    is_bold: true,
};
const HEADING: Font = Font {
    size: 12.0,
    colour: INK,
    is_bold: true,
};
const ACTION: Font = Font {
    size: 13.0,
    colour: INK,
    is_bold: false,
};
const NOTE: Font = Font {
    size: 11.0,
    colour: GREY,
    is_bold: false,
};
const LOOP: Font = Font {
    size: 11.0,
    colour: BLUE,
    is_bold: true,
};

const MARGIN: f64 = 20.0;
const TITLE_HEIGHT: f64 = 46.0;
const HEADING_HEIGHT: f64 = 46.0;
const ROW: f64 = 36.0;
const BOX_HEIGHT: f64 = 24.0;
const PADDING: f64 = 9.0;
/// The room for step numbers, and for the arrow of a loop.
const GUTTER: f64 = 56.0;
const LINE: f64 = 16.0;
/// The most columns of text in a box, a heading or a note.
const COLUMNS: usize = 30;
const NOTE_COLUMNS: usize = 48;
/// A run of more than three times this many steps shows so many at each end, and where its loop starts.
const STEPS_AT_EACH_END: usize = 20;

const RULE: &str = r##"stroke="#d1d9e0""##;

enum Row<'a> {
    Step(usize, &'a Turn),
    Gap(usize),
}

struct Column {
    thread: usize,
    centre: f64,
    width: f64,
}

struct Chart<'a> {
    schedule: &'a Schedule,
    rows: Vec<Row<'a>>,
    columns: Vec<Column>,
}

fn clipped(text: &str, columns: usize) -> String {
    label::ending(&printable(text), columns)
}

/// What stands in a step's box: its action and reply.
fn caption(turn: &Turn) -> String {
    let action = clipped(&turn.action, COLUMNS);
    let reply = if turn.reply { 'T' } else { 'F' };
    if turn.hidden {
        format!("({action}) → {reply}")
    } else {
        format!("{action} → {reply}")
    }
}

fn point(location: Option<&Location>) -> String {
    location
        .map(|location| location.point.to_string())
        .unwrap_or_default()
}

fn note(turn: &Turn) -> String {
    let change = turn
        .change
        .as_ref()
        .map(|own| clipped(&change(own).replace(" -> ", " → "), NOTE_COLUMNS));
    format!(
        "{:7} {}",
        point(turn.location()),
        change.unwrap_or_default()
    )
    .trim_end()
    .to_owned()
}

/// The lines of the box at the foot of a column.
fn footing(schedule: &Schedule, stance: &Stance) -> Vec<String> {
    let action = clipped(stance.action().unwrap_or_default(), COLUMNS);
    let mut lines = vec![match stance.posture {
        Posture::Ready => format!("at {action}"),
        Posture::Waits => format!("waits at {action}"),
        Posture::Blocked => format!("blocked at {action}"),
        Posture::Terminated => "terminated".to_owned(),
        Posture::Deadlocked => "deadlocked".to_owned(),
    }];
    if let (Posture::Waits | Posture::Blocked, Some(focus)) = (stance.posture, &stance.focus)
        && let Some(value) = schedule.value(focus)
    {
        lines.push(clipped(&format!("{focus} is {value}"), COLUMNS));
        lines.extend(
            schedule
                .last_change(focus)
                .map(|index| format!("since step {}", index + 1)),
        );
    }
    lines
}

impl<'a> Chart<'a> {
    fn new(schedule: &'a Schedule) -> Self {
        let turns = &schedule.turns;
        let mut rows = Vec::new();
        for (index, turn) in turns.iter().enumerate() {
            let shown = turns.len() <= 3 * STEPS_AT_EACH_END
                || index.min(turns.len() - 1 - index) < STEPS_AT_EACH_END
                || schedule.sequel == Sequel::Repeats(index);
            match rows.last_mut() {
                _ if shown => rows.push(Row::Step(index, turn)),
                Some(Row::Gap(count)) => *count += 1,
                _ => rows.push(Row::Gap(1)),
            }
        }
        let mut chart = Self {
            schedule,
            rows,
            columns: Vec::new(),
        };
        let mut threads: Vec<_> = chart.turns().map(|turn| turn.thread).collect();
        threads.extend(schedule.stances.iter().map(|stance| stance.thread));
        threads.sort_unstable();
        threads.dedup();
        let mut left = MARGIN + GUTTER;
        for thread in threads {
            let own = chart
                .turns()
                .filter(|turn| turn.thread == thread)
                .map(caption);
            let last = chart
                .stance(thread)
                .into_iter()
                .flat_map(|stance| footing(schedule, stance));
            let texts = own.chain(last).chain(chart.heading(thread));
            let width = texts.map(|text| ACTION.width(&text)).fold(0.0, f64::max) + 4.0 * PADDING;
            chart.columns.push(Column {
                thread,
                centre: left + width / 2.0,
                width,
            });
            left += width;
        }
        chart
    }

    fn turns(&self) -> impl Iterator<Item = &'a Turn> {
        self.rows.iter().filter_map(|row| match *row {
            Row::Step(_, turn) => Some(turn),
            Row::Gap(_) => None,
        })
    }

    fn stance(&self, thread: usize) -> Option<&'a Stance> {
        self.schedule
            .stances
            .iter()
            .find(|stance| stance.thread == thread)
    }

    fn heading(&self, thread: usize) -> [String; 2] {
        let names = &self.schedule.names;
        let other = if names.is_empty() { "" } else { "forked" };
        let name = names.get(thread - 1).map_or(other, String::as_str);
        [format!("thread {thread}"), clipped(name, COLUMNS - 6)]
    }

    /// The middle of a row.
    fn level(row: usize) -> f64 {
        TITLE_HEIGHT + HEADING_HEIGHT + (row as f64 + 0.5) * ROW + 4.0
    }

    fn right(&self) -> f64 {
        self.columns
            .last()
            .map_or(MARGIN + GUTTER, |column| column.centre + column.width / 2.0)
    }

    fn paint_columns(&self, canvas: &mut Canvas) {
        let top = TITLE_HEIGHT + HEADING_HEIGHT;
        let foot = Self::level(self.rows.len());
        for column in &self.columns {
            canvas.group(r#"class="thread""#, |canvas| {
                let [number, name] = self.heading(column.thread);
                canvas.text(
                    Point::new(column.centre, TITLE_HEIGHT + 16.0),
                    HEADING,
                    &number,
                );
                canvas.text(Point::new(column.centre, TITLE_HEIGHT + 32.0), NOTE, &name);
                line(
                    canvas,
                    Point::new(column.centre, top),
                    Point::new(column.centre, foot),
                    r##"stroke="#afb8c1""##,
                );
                let Some(stance) = self.stance(column.thread) else {
                    return;
                };
                let lines = footing(self.schedule, stance);
                let height = BOX_HEIGHT + LINE * (lines.len() - 1) as f64;
                let centre = Point::new(column.centre, foot + (height - BOX_HEIGHT) / 2.0);
                let style = match stance.posture {
                    Posture::Waits | Posture::Blocked | Posture::Deadlocked => {
                        format!(r##"fill="#fff5f5" stroke="{RED}" stroke-width="2""##)
                    }
                    _ => format!(r#"fill="white" stroke="{GREY}" stroke-dasharray="4 3""#),
                };
                canvas.rect(
                    Rect::from_center(centre, Size::new(column.width - 2.0 * PADDING, height)),
                    2.0,
                    &style,
                );
                for (index, text) in lines.iter().enumerate() {
                    let font = if index == 0 { ACTION } else { NOTE };
                    canvas.text(
                        Point::new(column.centre, foot + LINE * index as f64),
                        font,
                        text,
                    );
                }
            });
        }
    }

    fn paint_rows(&self, canvas: &mut Canvas) {
        let beside = |canvas: &mut Canvas, y: f64, text: &str| {
            canvas.text(
                Point::new(self.right() + PADDING + NOTE.width(text) / 2.0, y),
                NOTE,
                text,
            );
        };
        for (row, content) in self.rows.iter().enumerate() {
            let y = Self::level(row);
            let (index, turn) = match *content {
                Row::Step(index, turn) => (index, turn),
                Row::Gap(count) => {
                    beside(canvas, y, &format!("… {} …", counted(count, "step")));
                    continue;
                }
            };
            let Some(column) = self
                .columns
                .iter()
                .find(|column| column.thread == turn.thread)
            else {
                continue;
            };
            canvas.group(r#"class="step""#, |canvas| {
                let at = turn.location().map(|location| format!(" at {location}"));
                canvas.tooltip(&format!("{}{}", turn.action, at.unwrap_or_default()));
                let guide = format!(r#"{RULE} stroke-dasharray="1 3""#);
                line(
                    canvas,
                    Point::new(MARGIN + GUTTER, y),
                    Point::new(self.right(), y),
                    &guide,
                );
                canvas.text(
                    Point::new(MARGIN + GUTTER - 14.0, y),
                    NOTE,
                    &(index + 1).to_string(),
                );
                let caption = caption(turn);
                let size = Size::new(ACTION.width(&caption) + 2.0 * PADDING, BOX_HEIGHT);
                let centre = Point::new(column.centre, y);
                canvas.rect(
                    Rect::from_center(centre, size),
                    6.0,
                    &format!(r##"fill="#f6f8fa" stroke="{INK}" stroke-width="1.1""##),
                );
                canvas.text(centre, ACTION, &caption);
                beside(canvas, y, &note(turn));
            });
        }
    }

    /// A band behind the steps that repeat, and an arrow from the last back to the first.
    fn paint_loop(&self, canvas: &mut Canvas, width: f64) {
        let starts = |row: &Row<'_>| matches!(*row, Row::Step(index, _) if self.schedule.sequel == Sequel::Repeats(index));
        let Some(first) = self.rows.iter().position(starts) else {
            return;
        };
        let top = Self::level(first) - ROW / 2.0;
        let bottom = Self::level(self.rows.len() - 1) + ROW / 2.0;
        canvas.group(r#"class="loop""#, |canvas| {
            let (inner, outer) = (MARGIN + 26.0, MARGIN + 12.0);
            let band = Rect {
                min: Point::new(inner, top),
                max: Point::new(width - MARGIN, bottom),
            };
            canvas.rect(band, 4.0, r##"fill="#eef5ff""##);
            let (from, to) = (bottom - 6.0, top + 6.0);
            let corners = [(inner, from), (outer, from), (outer, to), (inner - 6.0, to)]
                .map(|(x, y)| xy(Point::new(x, y)));
            canvas.path(
                &format!("M{}", corners.join("L")),
                &format!(r#"fill="none" stroke="{BLUE}" stroke-width="2""#),
            );
            let head = [
                (inner + 1.0, to),
                (inner - 7.0, to - 4.5),
                (inner - 7.0, to + 4.5),
            ]
            .map(|(x, y)| xy(Point::new(x, y)));
            canvas.path(
                &format!("M{}Z", head.join("L")),
                &format!(r#"fill="{BLUE}""#),
            );
            let turned = format!(
                r#"transform="translate({}) rotate(-90)""#,
                xy(Point::new(MARGIN + 2.0, (top + bottom) / 2.0))
            );
            canvas.group(&turned, |canvas| {
                canvas.text(Point::new(0.0, 0.0), LOOP, "for ever")
            });
        });
    }
}

fn line(canvas: &mut Canvas, from: Point, to: Point, style: &str) {
    canvas.path(&format!("M{}L{}", xy(from), xy(to)), style);
}

/// The path of one thread, as the schedule of a system with no other.
pub(super) fn alone(path: &Path) -> Schedule {
    let turn = |step: &Step| {
        let served = step.sides[0].served.as_deref();
        Turn {
            thread: 1,
            action: served.map_or(&step.action, |served| &served.action).clone(),
            reply: served.and_then(|served| served.reply).unwrap_or(step.reply),
            place: step.location().cloned(),
            change: None,
            hidden: false,
        }
    };
    let served = path.end.served.as_ref().map(|served| served.action.clone());
    let (posture, action) = match &path.end.does {
        Does::Action(action) => (Posture::Ready, served.or(Some(action.clone()))),
        Does::Deadlock if served.is_some() => (Posture::Blocked, served),
        Does::Deadlock => (Posture::Deadlocked, None),
        Does::Terminate => (Posture::Terminated, None),
    };
    let otherwise = if action.is_some() {
        Sequel::Moves(1)
    } else {
        Sequel::Rests
    };
    Schedule {
        names: Vec::new(),
        turns: path.trace.iter().map(turn).collect(),
        sequel: path.loop_start.map_or(otherwise, Sequel::Repeats),
        stances: vec![Stance {
            thread: 1,
            posture,
            action,
            place: path.end.place.clone(),
            focus: None,
        }],
        services: Vec::new(),
    }
}

pub(super) fn chart(schedule: &Schedule, end: &Next) -> String {
    let chart = Chart::new(schedule);
    let outcome = clipped(&schedule.outcome(end), 4 * COLUMNS);
    let title = match (schedule.sequel, schedule.turns.len()) {
        (Sequel::Repeats(index), _) => {
            format!("A run that repeats for ever from step {}", index + 1)
        }
        (_, 0) => format!("At the very start, {outcome}"),
        (_, steps) => format!("After {}, {outcome}", counted(steps, "step")),
    };
    let notes = chart
        .turns()
        .map(|turn| NOTE.width(&note(turn)))
        .fold(NOTE.width("… 1000000 steps …"), f64::max);
    let width = (chart.right() + 2.0 * PADDING + notes).max(MARGIN + TITLE.width(&title)) + MARGIN;
    let lines = schedule
        .stances
        .iter()
        .map(|stance| footing(schedule, stance).len())
        .max();
    let height = Chart::level(chart.rows.len()) + LINE * lines.unwrap_or(0) as f64 + MARGIN;
    Canvas::document(&title, Size::new(width, height), |canvas| {
        canvas.text(
            Point::new(width / 2.0, TITLE_HEIGHT / 2.0 + 1.0),
            TITLE,
            &title,
        );
        line(
            canvas,
            Point::new(MARGIN, TITLE_HEIGHT),
            Point::new(width - MARGIN, TITLE_HEIGHT),
            RULE,
        );
        let heading = "line    change";
        canvas.text(
            Point::new(
                chart.right() + PADDING + NOTE.width(heading) / 2.0,
                TITLE_HEIGHT + 32.0,
            ),
            NOTE,
            heading,
        );
        chart.paint_loop(canvas, width);
        chart.paint_columns(canvas);
        chart.paint_rows(canvas);
    })
}
