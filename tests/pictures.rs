//! Pictures are read back from their geometry, as a reader sees them, and compared with the thread.

mod common;

use std::collections::BTreeMap;

use common::{ROOT, Scratch, btacheck, line};
use fastrand::Rng;
use roxmltree::{Document, Node};

type Point = [f64; 2];

#[derive(Debug)]
struct Shape {
    classes: Vec<String>,
    text: String,
    min: Point,
    max: Point,
}

impl Shape {
    fn read(group: Node) -> Self {
        let rect = children(group, "rect").next().unwrap();
        let [x, y, width, height] =
            ["x", "y", "width", "height"].map(|key| number(rect.attribute(key).unwrap()));
        let text = children(group, "text")
            .filter_map(|text| text.text())
            .filter(|&text| text != "≠")
            .collect();
        Self {
            classes: classes(group),
            text,
            min: [x, y],
            max: [x + width, y + height],
        }
    }

    fn is(&self, class: &str) -> bool {
        self.classes.iter().any(|own| own == class)
    }

    /// Whether this, grown by `margin`, meets the rectangle with these corners.
    fn meets(&self, a: Point, b: Point, margin: f64) -> bool {
        (0..2)
            .all(|i| a[i].min(b[i]) < self.max[i] + margin && a[i].max(b[i]) > self.min[i] - margin)
    }
}

#[derive(Debug)]
struct Arrow {
    from: usize,
    to: usize,
    is_dashed: bool,
    is_on_path: bool,
    points: Vec<Point>,
}

/// One thread of a picture.
#[derive(Debug)]
struct Drawing {
    shapes: Vec<Shape>,
    arrows: Vec<Arrow>,
    tags: Vec<Shape>,
}

fn number(text: &str) -> f64 {
    text.parse().unwrap()
}

fn classes(node: Node) -> Vec<String> {
    node.attribute("class")
        .unwrap_or_default()
        .split(' ')
        .map(str::to_owned)
        .collect()
}

fn children<'a, 'b>(node: Node<'a, 'b>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn groups<'a, 'b>(node: Node<'a, 'b>, class: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    children(node, "g").filter(move |&group| classes(group)[0] == class)
}

fn points(path: Node) -> Vec<Point> {
    let words = path
        .attribute("d")
        .unwrap()
        .split([' ', 'M', 'L', 'Q', 'Z'])
        .filter(|word| !word.is_empty());
    words
        .map(number)
        .collect::<Vec<_>>()
        .chunks(2)
        .map(|pair| [pair[0], pair[1]])
        .collect()
}

fn drawings(svg: &str) -> Vec<Drawing> {
    groups(Document::parse(svg).unwrap().root_element(), "thread")
        .map(Drawing::read)
        .collect()
}

fn texts(svg: &str, tag: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name(tag))
        .filter_map(|node| node.text())
        .map(Into::into)
        .collect()
}

impl Drawing {
    fn read(thread: Node) -> Self {
        let shapes: Vec<_> = groups(thread, "shape").map(Shape::read).collect();
        let at = |point| {
            shapes
                .iter()
                .position(|shape| shape.meets(point, point, 1.0))
                .expect("a loose arrow")
        };
        let arrow = |group| {
            let [line, head] = children(group, "path")
                .collect::<Vec<_>>()
                .try_into()
                .unwrap();
            let (is_dashed, is_on_path) = (
                line.has_attribute("stroke-dasharray"),
                classes(group).ends_with(&["path".into()]),
            );
            Arrow {
                from: at(points(line)[0]),
                to: at(points(head)[0]),
                is_dashed,
                is_on_path,
                points: points(line),
            }
        };
        let arrows = groups(thread, "arrow").map(arrow).collect();
        Self {
            shapes,
            arrows,
            tags: groups(thread, "tag").map(Shape::read).collect(),
        }
    }

    fn all(&self, class: &str) -> Vec<usize> {
        (0..self.shapes.len())
            .filter(|&index| self.shapes[index].is(class))
            .collect()
    }

    fn texts(&self, class: &str) -> Vec<&str> {
        self.all(class)
            .into_iter()
            .map(|index| self.shapes[index].text.as_str())
            .collect()
    }

    fn has_tag(&self, text: &str) -> bool {
        self.tags.iter().any(|tag| tag.text == text)
    }

    fn leaving(&self, shape: usize) -> Vec<&Arrow> {
        self.arrows
            .iter()
            .filter(|arrow| arrow.from == shape)
            .collect()
    }

    fn root(&self) -> usize {
        self.after(self.all("start")[0], true).to
    }

    fn after(&self, shape: usize, reply: bool) -> &Arrow {
        match self.leaving(shape)[..] {
            [only] if !only.is_dashed => only,
            [a, b] if a.is_dashed != b.is_dashed && a.to != b.to => {
                [a, b][usize::from(a.is_dashed == reply)]
            }
            ref arrows => panic!("neither a prefix nor a test: {arrows:?}"),
        }
    }

    /// The drawing in `.bta`.
    fn specification(&self) -> String {
        let equation = |(index, shape): (usize, &Shape)| {
            if shape.is("start") {
                format!("X{index} = X{}\n", self.root())
            } else if shape.is("action") {
                let [yes, no] = [true, false].map(|reply| self.after(index, reply).to);
                format!("X{index} = X{yes} <| {} |> X{no}\n", shape.text)
            } else {
                assert!(self.leaving(index).is_empty());
                format!("X{index} = {}\n", shape.text)
            }
        };
        self.shapes.iter().enumerate().map(equation).collect()
    }

    fn assert_tidy(&self, input: &str) {
        for (index, shape) in self.shapes.iter().enumerate() {
            for other in &self.shapes[..index] {
                assert!(
                    !shape.meets(other.min, other.max, 4.0),
                    "{shape:?} overlaps {other:?} in\n{input}"
                );
            }
            for tag in &self.tags {
                assert!(
                    !shape.meets(tag.min, tag.max, -2.0),
                    "{tag:?} hides {shape:?} in\n{input}"
                );
            }
            for arrow in self
                .arrows
                .iter()
                .filter(|arrow| arrow.from != index && arrow.to != index)
            {
                let crosses = arrow
                    .points
                    .windows(2)
                    .any(|ends| shape.meets(ends[0], ends[1], 0.0));
                assert!(!crosses, "{arrow:?} crosses {shape:?} in\n{input}");
            }
        }
    }
}

/// Equations with many self-loops, short cycles and prefixes. The next state is a successor, so all are reachable.
fn random_equations(rng: &mut Rng, states: usize) -> Vec<String> {
    let equation = |state: usize| {
        let action = rng
            .choice(["a", "b", "tau", "line.up", "a_rather_long_name.of_a_method"])
            .unwrap();
        let targets = [
            state,
            state + 1,
            state.saturating_sub(1),
            rng.usize(..states),
            rng.usize(..states),
        ];
        let mut next =
            [state + 1, rng.choice(targets).unwrap()].map(|next| format!("X{}", next % states));
        if rng.u8(..6) == 0 {
            next[1] = rng.choice(["S", "D"]).unwrap().to_owned();
        }
        if action != "tau" {
            rng.shuffle(&mut next);
        }
        format!("X{state} = {} <| {action} |> {}", next[0], next[1])
    };
    (0..states).map(equation).collect()
}

fn compare(arguments: &str, status: i32) -> (String, Vec<Drawing>) {
    let scratch = Scratch::new();
    scratch
        .line(&format!("equiv {arguments} --picture p.svg"))
        .exits(status);
    let svg = scratch.read("p.svg");
    let sides = drawings(&svg);
    assert_eq!(sides.len(), 2);
    sides.iter().for_each(|side| side.assert_tidy(arguments));
    (svg, sides)
}

#[test]
fn a_random_thread_is_what_its_picture_shows() {
    let (mut rng, scratch) = (Rng::with_seed(1), Scratch::new());
    for states in (1..=12).cycle().take(60).chain([20, 40, 80]) {
        let input = random_equations(&mut rng, states).join("\n");
        scratch.write("thread.bta", &input);
        let run = scratch
            .line("extract thread.bta --to svg --format json")
            .exits(0)
            .json();
        let drawing = drawings(run["text"].as_str().unwrap()).remove(0);
        drawing.assert_tidy(&input);
        assert_eq!(run["states"], drawing.shapes.len() - 1);
        let dashed = drawing
            .arrows
            .iter()
            .filter(|arrow| arrow.is_dashed)
            .count();
        let tags = |text| drawing.tags.iter().filter(|tag| tag.text == text).count();
        assert_eq!([tags("T"), tags("F")], [dashed; 2]);
        scratch.write("drawn.bta", drawing.specification());
        scratch.line("equiv thread.bta drawn.bta").exits(0);
    }
}

#[test]
fn the_marked_path_of_a_random_pair_is_the_counterexample() {
    let (mut rng, scratch) = (Rng::with_seed(2), Scratch::new());
    for states in (1..=12).cycle().take(48).chain([30, 60, 100, 500]) {
        let mut equations = random_equations(&mut rng, states);
        let input = equations.join("\n");
        scratch.write("left.bta", &input);
        let changed = &mut equations[rng.usize(..states.min(14))];
        *changed = changed.replace(" |>", "_changed |>");
        scratch.write("right.bta", equations.join("\n"));
        let found = scratch
            .line("equiv left.bta right.bta --picture p.svg --format json")
            .exits(1)
            .json();
        for (side, key) in drawings(&scratch.read("p.svg"))
            .iter()
            .zip(["left", "right"])
        {
            side.assert_tidy(&input);
            let (mut here, mut steps) = (side.root(), BTreeMap::new());
            for (number, step) in (1..).zip(found["trace"].as_array().unwrap()) {
                assert_eq!(step["action"], side.shapes[here].text);
                let arrow = side.after(here, step["reply"].as_bool().unwrap());
                assert!(arrow.is_on_path);
                steps.entry((arrow.from, arrow.to)).or_insert(number);
                here = arrow.to;
            }
            assert_eq!(side.all("difference"), [here]);
            assert_eq!(found[key]["action"], side.shapes[here].text);
            // The arrow into the root is marked too.
            assert_eq!(
                side.arrows.iter().filter(|arrow| arrow.is_on_path).count(),
                steps.len() + 1
            );
            let first_step = |tag: &Shape| tag.text.split([':', ',']).next().unwrap().parse().ok();
            let numbered: Vec<usize> = side.tags.iter().filter_map(first_step).collect();
            assert!(
                numbered.len() == steps.len()
                    && steps.values().all(|number| numbered.contains(number))
            );
        }
    }
}

#[test]
fn a_long_counterexample_keeps_its_start_and_its_end() {
    let (svg, sides) = compare(
        "-e 'first; a^99998; last; b; !' -e 'first; a^99998; last; c; !'",
        1,
    );
    assert!(svg.contains("differ after 100000 steps") && svg.len() < 30_000);
    for (side, differing) in sides.iter().zip(["b", "c"]) {
        let mut walk = vec![side.root()];
        (0..10).for_each(|step| walk.push(side.after(walk[step], true).to));
        let shown: Vec<_> = walk
            .iter()
            .map(|&shape| side.shapes[shape].text.as_str())
            .collect();
        assert_eq!(
            shown,
            [
                "first",
                "a",
                "a",
                "a",
                "a",
                "… 99991 steps …",
                "a",
                "a",
                "a",
                "last",
                differing
            ]
        );
        assert!(side.has_tag("1") && side.has_tag("100000"));
    }
}

#[test]
fn an_arrow_lists_the_steps_that_take_it() {
    let (_, sides) = compare("-e '(a; b)^w' -e 'a; b; a; b; a; !'", 1);
    assert!(sides[0].has_tag("1,…,5") && sides[0].has_tag("2,4"));
    assert_eq!(
        [sides[0].texts("difference"), sides[1].texts("difference")],
        [["b"], ["S"]]
    );
}

#[test]
fn threads_may_differ_at_once() {
    let (svg, sides) = compare("-e '!' -e '#0'", 1);
    assert!(svg.contains("differ at the start"));
    assert_eq!(
        [sides[0].texts("difference"), sides[1].texts("difference")],
        [["S"], ["D"]]
    );
}

#[test]
fn a_small_thread_has_one_s_and_one_d() {
    let (_, sides) = compare(
        "-e '+a; !; +b; #0; +c; #0; !' -e '+a; !; +b; #0; +c; #0; d'",
        1,
    );
    assert_eq!(
        [
            sides[0].all("terminate").len(),
            sides[0].all("deadlock").len()
        ],
        [1, 1]
    );
    assert_eq!(sides[0].texts("difference"), ["S"]);
}

#[test]
fn large_threads_without_a_counterexample_show_their_beginning() {
    let counting = "-e '(c.inc; a; c.inc; +c.dec; b)^w' -e '(c.inc; a; c.inc; -c.dec; !; b)^w' --use c=counter:max=9999";
    for (arguments, status, title) in [
        ("-e 'a^5000; !' -e 'a^5000; !'".to_owned(), 0, "are equal"),
        (format!("{counting} --max-states 1000"), 3, "Undecided"),
        (format!("{counting} --max-states 5"), 3, "Undecided"),
    ] {
        let (svg, sides) = compare(&arguments, status);
        assert!(svg.contains(title) && svg.contains("the beginning"));
        for side in sides {
            assert_eq!(side.all("more").len(), 1);
            assert!(side.texts("action").contains(&"a") && side.all("path").is_empty());
        }
    }
}

#[test]
fn a_large_or_tangled_thread_is_refused_with_advice() {
    line("extract -e 'a^299; !' --to svg").exits(0);
    line("extract -e 'a^300; !' --to svg")
        .exits(3)
        .complains("301 states")
        .complains("--to dot")
        .complains("--depth");
    line("extract -e 'a^300; !' --to dot")
        .exits(0)
        .prints("X299 -> X300;");
    let tangled = random_equations(&mut Rng::with_seed(3), 290).join("\n");
    btacheck(&["extract", "--from", "bta", "-e", &tangled, "--to", "svg"])
        .exits(3)
        .complains("long arrows");
}

#[test]
fn dot_tells_branches_prefixes_and_constants_apart() {
    let dot = line("extract -e 'a; +b; !; #0' --to dot").exits(0).stdout;
    let arrows: Vec<_> = dot
        .lines()
        .map(str::trim)
        .filter(|line| line.contains("->"))
        .collect();
    let branches = [
        r#"X1 -> X2 [label=" T"];"#,
        r#"X1 -> X3 [label=" F", style=dashed, arrowhead=empty];"#,
    ];
    assert_eq!(arrows, [["start -> X0;", "X0 -> X1;"], branches].concat());
    assert!(
        dot.contains(r#"X2 [label="S", shape=doublecircle"#)
            && dot.contains(r#"X3 [label="D", shape=square"#)
    );
}

#[test]
fn names_stay_text() {
    for (name, in_dot) in [
        (
            r#"say "</text><b>&amp;]]>""#,
            r#""say \"</text><b>&amp;amp;]]>\"""#,
        ),
        (r#"p "\N\\""#, r#""p \"\\N\\\\\"""#),
        ("movq 8(%rdi), %rax", r#""movq 8(%rdi), %rax""#),
        ("größe.漢字.שלום", r#""größe.漢字.שלום""#),
        ("S", r#""S""#),
    ] {
        let program = format!("`{name}`; !");
        let svg = btacheck(&["extract", "-e", &program, "--to", "svg"])
            .exits(0)
            .stdout;
        assert_eq!(drawings(&svg)[0].texts("action"), [name]);
        btacheck(&["extract", "-e", &program, "--to", "dot"])
            .exits(0)
            .prints(&format!("X0 [label={in_dot}];"));
    }
}

#[test]
#[cfg(unix)]
fn file_names_stay_text() {
    let name = "<a>&\"'\\\n\u{1}\u{ffff}é.pga";
    let scratch = Scratch::with(&[(name, "a; !")]);
    scratch
        .run(&["equiv", name, "-e", "b; !", "--picture", "p.svg"])
        .exits(1);
    assert!(
        texts(&scratch.read("p.svg"), "text")
            .contains(&r#"<a>&"'\\n\u{1}\u{ffff}é.pga"#.to_owned())
    );
}

#[test]
fn a_long_name_is_abridged_but_not_where_it_differs() {
    let [left, right] =
        ["LEFT", "RIGHT"].map(|middle| format!("{0}{middle}{0}", "x".repeat(10_000)));
    let (svg, sides) = compare(&format!("-e {left} -e {right}"), 1);
    assert!(
        texts(&svg, "title").contains(&left)
            && texts(&svg, "text").iter().all(|text| text.len() < 50)
    );
    assert!(
        sides[0].texts("difference")[0].contains("LEFT")
            && sides[1].texts("difference")[0].contains("RIGHT")
    );
    let dot = btacheck(&["extract", "-e", &left, "--to", "dot"])
        .exits(0)
        .stdout;
    assert!(
        dot.split('"').all(|part| part.len() < 200)
            && dot.replace(r#"\n" + ""#, "").contains(&left)
    );
}

#[test]
fn the_picture_in_the_readme_is_current() {
    let (scratch, models) = (
        Scratch::new(),
        ["retry", "retry-wrong"].map(|name| format!("models/transformations/{name}.pga")),
    );
    for model in &models {
        scratch.write(model, std::fs::read(format!("{ROOT}/{model}")).unwrap());
    }
    let command = format!(
        "equiv {} --picture docs/counterexample.svg",
        models.join(" ")
    );
    scratch.write("docs/counterexample.svg", "");
    scratch.line(&command).exits(1);
    let committed = std::fs::read_to_string(format!("{ROOT}/docs/counterexample.svg")).unwrap();
    assert!(
        scratch.read("docs/counterexample.svg") == committed,
        "out of date: run `btacheck {command}`"
    );
}

#[test]
fn a_processed_action_shows_its_method_and_reply() {
    let inputs = "-e 'c.inc; +c.isz; !; c.inc; !' -e 'c.inc; c.dec; !' --use c=counter:max=1";
    let (_, sides) = compare(inputs, 1);
    let has = |drawing: &Drawing, text: &str| drawing.shapes.iter().any(|shape| shape.text == text);
    for text in ["c.inc replies T", "c.isz replies F", "c.inc is blocked"] {
        assert!(has(&sides[0], text), "{text}: {:?}", sides[0]);
    }
    assert!(has(&sides[1], "c.dec replies T"));
    assert!(!sides.iter().any(|side| has(side, "tau")));

    // No reply is read here, and still each is the counter's own.
    let run = line("extract -e 'c.inc; c.dec; c.dec; !' --use c=counter --to svg").exits(0);
    let drawing = drawings(&run.stdout).remove(0);
    assert!(has(&drawing, "c.dec replies T") && has(&drawing, "c.dec replies F"));
    let run = line("extract -e '(c.inc; a)^w' --use c=counter --to svg").exits(0);
    assert!(has(&drawings(&run.stdout)[0], "tau"));

    let run = line("extract -e '+c.isz; c.inc; !' --use c=counter:max=0 --to svg").exits(0);
    let drawing = drawings(&run.stdout).remove(0);
    drawing.assert_tidy("");
    assert!(has(&drawing, "c.isz replies T") && has(&drawing, "c.inc is blocked"));
}

#[test]
fn headings_name_the_function() {
    let file = format!("{ROOT}/models/assembly/lock.s");
    let names = |svg: &str, part: &str| texts(svg, "text").iter().any(|text| text.ends_with(part));
    let (svg, _) = compare(&format!("'{file}:deposit' '{file}:withdraw'"), 1);
    assert!(names(&svg, "lock.s:deposit") && names(&svg, "lock.s:withdraw"));
    let run = line(&format!("minimize '{file}:deposit' --to svg")).exits(0);
    assert!(names(&run.stdout, "lock.s:deposit"));
}

#[test]
fn the_order_has_its_own_title() {
    let (svg, _) = compare("-e 'a; #0' -e 'a; !' --upto approximation", 0);
    assert!(svg.contains("The left approximates the right"));
    let (svg, sides) = compare("-e 'a; !' -e 'a; #0' --upto approximation", 1);
    assert!(svg.contains("The left does not approximate the right") && sides[0].has_tag("1"));
}
