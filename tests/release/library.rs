//! A program that uses every public item of the release.

use std::fmt::{Debug, Display};
use std::time::Duration;

use btacheck::{
    Checker, Engine, Equivalence, Error, ErrorKind, Explanation, Limits, Model, Notation, Result,
    Service, Specification, Truth, Verdict,
};

const MODELS: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/release/stored/models/transformations"
);

struct Stock(u32);

impl Service for Stock {
    type State = u32;

    fn initial(&self) -> u32 {
        self.0
    }

    fn process(&self, &left: &u32, method: &str) -> Option<(bool, u32)> {
        (method == "take").then(|| (left > 0, left.saturating_sub(1)))
    }
}

fn shareable<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
fn shown<T: Clone + Debug + Display + Send + Sync + Unpin + 'static>() {}
fn plain<T: Copy + Debug + Eq + Send + Sync + Unpin + 'static>() {}
fn error<T: std::error::Error>() {}
fn copied<T: Copy + Default>() {}

/// Compiling is the test.
const _: [fn(); 16] = [
    shareable::<Checker>,
    shareable::<Model>,
    shareable::<Limits>,
    shown::<Verdict>,
    shown::<Truth>,
    shown::<Explanation>,
    shown::<Specification>,
    shown::<Error>,
    error::<Error>,
    plain::<Engine>,
    plain::<Equivalence>,
    plain::<ErrorKind>,
    plain::<Notation>,
    copied::<Limits>,
    copied::<Engine>,
    copied::<Equivalence>,
];

#[test]
fn comparing() -> Result<()> {
    let limits = Limits::default()
        .max_states(1000)
        .max_length(1000)
        .max_file_size(1 << 20);
    let checker = Checker::default().limits(limits.timeout(Duration::from_secs(600)));
    let retry = Model::read(format!("{MODELS}/retry.pga"))?;
    let rotated = checker.read(format!("{MODELS}/retry-rotated.pga"))?;
    for engine in [Engine::Refine, Engine::Pairs] {
        let verdict = checker.clone().engine(engine).compare(&retry, &rotated)?;
        assert!(matches!(verdict, Verdict::Equal) && verdict.is_equal());
        assert_eq!(verdict.to_string(), "equal");
    }
    let Verdict::Different(why) = checker.compare(&Model::pga("a; !")?, &Model::pga("+a; !")?)?
    else {
        panic!("they differ after reply F");
    };
    assert_eq!(why.trace(), Some(vec![("a", false)]));
    assert_eq!(why.loop_start(), None);

    let sides = [Model::pga("+a; !; !")?, Model::pga("-a; !; !")?];
    for (upto, equal) in [
        (Equivalence::Behaviour, true),
        (Equivalence::Context, true),
        (Equivalence::Structure, false),
        (Equivalence::Sequence, false),
    ] {
        assert_eq!(
            Checker::new()
                .upto(upto)
                .compare(&sides[0], &sides[1])?
                .is_equal(),
            equal
        );
    }
    assert!(
        Checker::new()
            .depth(1)
            .compare(&Model::pga("a; b")?, &Model::pga("a; c")?)?
            .is_equal()
    );
    let tiny = Checker::new()
        .limits(Limits::default().max_states(2))
        .engine(Engine::Pairs);
    let verdict = tiny.compare(&Model::pga("a^90; b")?, &Model::pga("a^90; c")?)?;
    assert!(matches!(verdict, Verdict::Undecided(_)));
    Ok(())
}

#[test]
fn services_and_properties() -> Result<()> {
    let shop = Checker::new().using("shelf", Stock(2)).abstracting();
    assert!(
        shop.compare(
            &Model::pga("(-shelf.take; !; sell)^w")?,
            &Model::pga("sell; sell; !")?
        )?
        .is_equal()
    );
    let counting = Checker::new().using_named("c", "counter")?.abstracting();
    assert!(
        counting
            .compare(&Model::pga("c.inc; -c.isz; a; !")?, &Model::pga("a; !")?)?
            .is_equal()
    );

    let model = Model::pga("(+a; !; b)^w")?;
    let truth = Checker::new().check(&model, "can-terminate")?;
    assert!(truth.holds() && matches!(truth, Truth::Holds(_)));
    match Checker::new().check(&model, "terminates")? {
        Truth::Fails(why) => assert_eq!(why.loop_start(), Some(0)),
        Truth::Undecided(why) => panic!("{why}"),
        other => panic!("{other}"),
    }
    Ok(())
}

#[test]
fn reading_and_writing() -> Result<()> {
    use Notation::*;
    let model = Model::pga("a; (a)^w")?;
    assert_eq!(Checker::new().extract(&model)?.states(), 2);
    let minimal = Checker::new().minimize(&model)?;
    assert_eq!(minimal.to_string(), "X0 = a o X0\n");
    for notation in [Pga, Bta, Aut, Pgla, Pglb, Pglc, Pgld, Pgldg, Pgle] {
        let again = Model::parse(minimal.to_text(notation)?, notation)?;
        assert!(
            Checker::new()
                .compare(&again, minimal.as_model())?
                .is_equal()
        );
    }
    for notation in [Pglec, Pglecw, Pgls, Pgau, Asm] {
        assert_eq!(
            minimal.to_text(notation).unwrap_err().kind(),
            ErrorKind::Usage
        );
    }
    let warnings: Vec<String> = Model::pga("a^w; b")?.warnings().collect();
    assert!(warnings[0].starts_with("<text>:1:6: "));
    Ok(())
}

#[test]
fn errors() {
    let error = Model::parse(b"a;\n  #x".as_slice(), Notation::Pga).unwrap_err();
    assert_eq!((error.kind(), error.line()), (ErrorKind::Input, Some(2)));
    assert!(error.column().is_some_and(|column| column >= 3));
    assert_eq!(
        Model::read("no/such.pga").unwrap_err().kind(),
        ErrorKind::Io
    );
    assert_eq!(
        Model::pga("a^99999999999").unwrap_err().kind(),
        ErrorKind::Limit
    );
    assert!(![ErrorKind::NotUnderstood, ErrorKind::Internal].contains(&error.kind()));
}
