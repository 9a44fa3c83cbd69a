//! Derivations, replayed by a checker that knows the axioms and nothing of how they were found.

use std::collections::BTreeSet;

use btacheck::{Checker, Equivalence};

use crate::dice::{Dice, seeded};
use crate::twin::{instruction, pga};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Item {
    Jump(usize),
    Shift,
    Other(String),
    Repeated(Term),
}
use Item::{Jump, Other, Repeated, Shift};

/// Concatenation is a list, by PGA1.
type Term = Vec<Item>;

const OF_SEQUENCES: [&str; 6] = ["PGA2", "PGA3", "PGA4", "JSI1", "JSI2", "JSI3"];
const OF_STRUCTURE: [&str; 4] = ["PGA5", "PGA6", "PGA7", "PGA8"];

fn parse(text: &str) -> Term {
    let mut open = vec![Term::new()];
    let spaced = text
        .replace('(', " ( ")
        .replace(")^w", " ) ")
        .replace(';', " ");
    for word in spaced.split_whitespace() {
        let item = match (word, word.strip_prefix('#')) {
            ("(", _) => {
                open.push(Term::new());
                continue;
            }
            (")", _) => Repeated(open.pop().unwrap()),
            ("#'", _) => Shift,
            (_, Some(length)) => Jump(length.parse().unwrap()),
            _ => Other(word.to_owned()),
        };
        open.last_mut().unwrap().push(item);
    }
    assert_eq!(open.len(), 1);
    open.remove(0)
}

fn show(term: &[Item]) -> String {
    let item = |item: &Item| match item {
        Jump(length) => format!("#{length}"),
        Shift => "#'".to_owned(),
        Other(text) => text.clone(),
        Repeated(body) => format!("({})^w", show(body)),
    };
    term.iter().map(item).collect::<Vec<_>>().join("; ")
}

/// Whether these are all primitive instructions of PGA.
fn are_of_pga(items: &[Item]) -> bool {
    items.iter().all(|item| matches!(item, Jump(_) | Other(_)))
}

/// What the axiom, read from left to right, makes of exactly this term.
fn instances(axiom: &str, term: &[Item]) -> Vec<Term> {
    let jumping = |length: usize, items: &[Item]| [&[Jump(length)], &items[1..]].concat();
    let one = match (axiom, term) {
        ("PGA2", [Repeated(body)]) => {
            let roots = (1..body.len()).map(|length| &body[..length]);
            let roots = roots.filter(|root| body.chunks(root.len()).all(|chunk| chunk == *root));
            return roots.map(|root| vec![Repeated(root.to_vec())]).collect();
        }
        ("PGA4", [Repeated(body)]) => {
            let rolled = |(x, y): (&[Item], &[Item])| [x, &[Repeated([y, x].concat())]].concat();
            return (1..body.len())
                .map(|at| rolled(body.split_at(at)))
                .collect();
        }
        ("PGA3", [first @ Repeated(_), _, ..]) => vec![first.clone()],
        ("PGA5", [Jump(n), us @ .., Jump(0)]) if *n == us.len() + 1 && are_of_pga(us) => {
            jumping(0, term)
        }
        ("PGA6", [Jump(n), us @ .., Jump(m)]) if *n == us.len() + 1 && are_of_pga(us) => {
            jumping(n + m, term)
        }
        ("PGA7", [Repeated(body)]) => match body[0] {
            Jump(n) if n >= body.len() && are_of_pga(body) => {
                vec![Repeated(jumping(n - body.len(), body))]
            }
            _ => return Vec::new(),
        },
        ("PGA8", [Jump(n), us @ .., Repeated(vs)])
            if *n > us.len() + vs.len() && are_of_pga(us) && are_of_pga(vs) =>
        {
            jumping(n - vs.len(), term)
        }
        ("JSI1", [Shift, Jump(n)]) => vec![Jump(n + 1)],
        ("JSI2", [Shift, u @ Other(_)]) => vec![u.clone()],
        ("JSI3", [Repeated(body)]) if *body == [Shift] => vec![Repeated(vec![Jump(0)])],
        _ => return Vec::new(),
    };
    vec![one]
}

/// The same, at any one place in the term.
fn rewrites(axiom: &str, term: &[Item]) -> Vec<Term> {
    let mut results = Vec::new();
    for start in 0..term.len() {
        let mut put = |end: usize, part: &[Item]| {
            results.push([&term[..start], part, &term[end..]].concat());
        };
        for end in start + 1..=term.len() {
            for part in instances(axiom, &term[start..end]) {
                put(end, &part);
            }
        }
        if let Repeated(body) = &term[start] {
            for body in rewrites(axiom, body) {
                put(start + 1, &[Repeated(body)]);
            }
        }
    }
    results
}

/// A jump-shift before a jump changes where that lands, so PGA5 to PGA8 wait until only trailing ones are left.
fn steps(axiom: &str, term: &[Item]) -> Vec<Term> {
    let end = term.iter().rposition(|item| *item != Shift).unwrap_or(0);
    if OF_STRUCTURE.contains(&axiom) && show(&term[..=end]).contains("#'") {
        return Vec::new();
    }
    rewrites(axiom, term)
}

fn leads(axiom: &str, times: usize, from: &Term, to: &Term) -> bool {
    let mut reached = BTreeSet::from([from.clone()]);
    for _ in 0..times {
        reached = reached.iter().flat_map(|term| steps(axiom, term)).collect();
    }
    reached.contains(to)
}

/// Checks each line, and gives the first and the last term of each chain.
fn replay(proof: &str, used: &mut BTreeSet<String>) -> Result<Vec<[Term; 2]>, String> {
    let mut chains: Vec<[Term; 2]> = Vec::new();
    for row in proof.lines().filter_map(|row| row.strip_prefix("  ")) {
        if let Some(text) = row.strip_prefix("P = ").or(row.strip_prefix("Q = ")) {
            chains.push([parse(text), parse(text)]);
            continue;
        }
        if row == "  = Q" {
            continue;
        }
        let (sign, rest) = row.trim_start().split_once(' ').unwrap();
        let (text, reason) = rest.split_once(" by ").ok_or(row)?;
        let (axiom, times) = reason.split_once(", ").unwrap_or((reason, "1 times"));
        let times = times.strip_suffix(" times").unwrap().parse().unwrap();
        let allowed = if sign == "=" {
            &OF_SEQUENCES[..]
        } else {
            &OF_STRUCTURE
        };
        let term = parse(text);
        let last = &mut chains.last_mut().unwrap()[1];
        let follows = leads(axiom, times, last, &term) || leads(axiom, times, &term, last);
        if !allowed.contains(&axiom) || !follows {
            return Err(row.to_owned());
        }
        used.insert(axiom.to_owned());
        *last = term;
    }
    Ok(chains)
}

fn random_term(dice: &mut Dice, depth: usize) -> Term {
    let mut term = Term::new();
    for _ in 0..dice.usize(1..=4) {
        match dice.usize(..10) {
            0 if depth > 0 => term.push(Repeated(random_term(dice, depth - 1))),
            1..4 => term.push(Jump(dice.usize(..12))),
            _ => term.extend(parse(&instruction(dice, true).to_string())),
        }
    }
    if depth == 2 && dice.usize(..4) > 0 {
        term.push(Repeated(random_term(dice, 1)));
    }
    term
}

/// A term that some of these axioms lead to.
fn rewritten(dice: &mut Dice, mut term: Term, axioms: &[&str]) -> Term {
    for _ in 0..dice.usize(..12) {
        let axiom = axioms[dice.usize(..axioms.len())];
        term = dice.choice(steps(axiom, &term)).unwrap_or(term);
    }
    term
}

fn prove(upto: Equivalence, left: &str, right: &str) -> (bool, String) {
    let comparison = Checker::new()
        .upto(upto)
        .comparison(&pga(left), &pga(right))
        .unwrap();
    let proof = comparison
        .proof()
        .unwrap_or_else(|error| panic!("{error}: {left}, {right}"));
    (comparison.finding().passed(), proof)
}

#[test]
fn every_line_of_a_derivation_is_the_axiom_that_it_names() {
    let all = [&OF_SEQUENCES[..], &OF_STRUCTURE].concat();
    for (upto, axioms) in [
        (Equivalence::Sequence, &all[..6]),
        (Equivalence::Structure, &all),
    ] {
        let mut used = BTreeSet::new();
        // After a jump-shift, JSI3 gives another sequence: see the last test.
        let mut walked = axioms.to_vec();
        walked.retain(|&axiom| axiom != "JSI3" || upto == Equivalence::Structure);
        seeded(1500, |dice| {
            let start = random_term(dice, 2);
            let sides = [(); 2].map(|()| rewritten(dice, start.clone(), &walked));
            let (passed, proof) = prove(upto, &show(&sides[0]), &show(&sides[1]));
            assert!(passed, "{proof}");
            assert_eq!(
                replay(&proof, &mut used),
                Ok(vec![sides.clone()]),
                "{proof}"
            );

            let other = random_term(dice, 2);
            let (passed, proof) = prove(upto, &show(&start), &show(&other));
            let chains = replay(&proof, &mut used).unwrap_or_else(|row| panic!("{row}\n{proof}"));
            if passed {
                assert_eq!(chains, [[start, other]]);
            } else {
                assert_eq!([&chains[0][0], &chains[1][0]], [&start, &other]);
                assert_ne!(chains[0][1], chains[1][1]);
            }
        });
        assert_eq!(used, axioms.iter().map(ToString::to_string).collect());
    }
}

#[test]
fn a_derivation_reaches_the_form_that_normalize_gives() {
    use btacheck::Form::{First, Second};
    seeded(2000, |dice| {
        let text = show(&random_term(dice, 2));
        for (upto, form) in [
            (Equivalence::Sequence, First),
            (Equivalence::Structure, Second),
        ] {
            let (_, proof) = prove(upto, &text, "other");
            let normal = Checker::new()
                .normalize(&pga(&text), form)
                .unwrap()
                .to_string();
            let [_, reached] = &replay(&proof, &mut BTreeSet::new()).unwrap()[0];
            // A run of shifts at the end is written as a power.
            if !normal.contains("#'") {
                assert_eq!(*reached, parse(&normal), "{proof}");
            }
        }
    });
}

#[test]
fn the_replay_refuses_a_wrong_line() {
    let (_, proof) = prove(
        Equivalence::Structure,
        "#'; #1; a; (#3; b)^w; c",
        "#3; a; (#1; b)^w",
    );
    assert!(replay(&proof, &mut BTreeSet::new()).is_ok());
    for (right, wrong) in [
        ("JSI1", "JSI2"),
        ("PGA3", "PGA2"),
        ("≅", "="),
        ("#2; a", "#4; a"),
    ] {
        assert!(proof.contains(right), "{proof}");
        assert!(replay(&proof.replacen(right, wrong, 1), &mut BTreeSet::new()).is_err());
    }
}

#[test]
fn jsi3_joins_sequences_that_are_kept_apart_and_the_derivation_says_so() {
    let start = parse("a; #'; (#')^w");
    assert!(leads("JSI3", 1, &start, &parse("a; #'; (#0)^w")));
    let (passed, proof) = prove(Equivalence::Sequence, &show(&start), "a; #'; (#0)^w");
    assert!(!passed && proof.contains("JSI3 could remove"), "{proof}");
    assert!(prove(Equivalence::Structure, &show(&start), "a; #'; (#0)^w").0);
    assert!(
        !prove(Equivalence::Sequence, "a; (#0)^w", "b; (#0)^w")
            .1
            .contains("JSI3")
    );
}
