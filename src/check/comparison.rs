//! Comparing two models, with evidence for a program or for a person.

use super::caveats::Caveats;
use super::checker::Checker;
use super::equivalence::{Answer, Equivalence, Style, axioms, certification, derivation};
use super::evidence::Form;
use super::finding::Finding;
use super::model::Model;
use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::base::limits::{Budget, Limits};
use crate::proof;

impl Checker {
    /// Whether two models are equal. A limit gives a finding that is undecided, and no error.
    pub fn equiv(&self, left: &Model, right: &Model) -> Result<Finding> {
        Ok(self.comparison(left, right)?.finding)
    }

    /// Like [`equiv`](Self::equiv), keeping what a certificate, a proof or a picture is made from.
    pub fn comparison(&self, left: &Model, right: &Model) -> Result<Comparison> {
        let (finding, answer) = self.question.answer([left, right], &self.limits.start())?;
        self.refuse_warnings(finding.warnings())?;
        Ok(Comparison {
            finding,
            answer,
            upto: self.question.upto,
            models: [left.clone(), right.clone()],
            limits: self.limits,
        })
    }

    /// Passes if the certificate establishes its verdict for these models. The provers take no part.
    ///
    /// That verdict may be "different". To prove them equal, also assert [`Certificate::says_equal`].
    /// A certificate is about behaviour, so any other [`upto`](Self::upto) is an error.
    pub fn verify(
        &self,
        certificate: &Certificate,
        left: &Model,
        right: &Model,
    ) -> Result<Finding> {
        if self.question.upto != Equivalence::Behaviour {
            return Err(Error::usage(format!(
                "a certificate is about behaviour, and not about {}",
                self.question.upto.name()
            )));
        }
        let budget = self.limits.start();
        let systems = [
            self.question.system(left, &budget)?,
            self.question.system(right, &budget)?,
        ];
        let mut caveats = self.question.caveats([left, right]);
        caveats.add(&Caveats::of_services(&systems));
        let caveats = self.admit(caveats)?;
        let verify = || certification::verify(&certificate.0, systems.each_ref(), &budget);
        let mut finding = budget
            .progress()
            .phase("verify", verify)?
            .subject_to(&caveats);
        finding.bound = self.question.operators.depth;
        Ok(finding)
    }
}

/// Two models that were compared.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) finding: Finding,
    answer: Option<Answer>,
    pub(crate) upto: Equivalence,
    pub(crate) models: [Model; 2],
    pub(crate) limits: Limits,
}

impl Comparison {
    /// What was found.
    pub fn finding(&self) -> &Finding {
        &self.finding
    }

    /// Evidence for the verdict, which [`Checker::verify`] has accepted.
    pub fn certificate(&self) -> Result<Certificate> {
        let budget = self.limits.start();
        let answer = self.equality()?;
        budget.progress().phase("certify", || {
            certification::certify(answer, &budget).map(Certificate)
        })
    }

    /// The proof of the verdict, written out for a person. Up to [`Sequence`](Equivalence::Sequence) or
    /// [`Structure`](Equivalence::Structure), it is a derivation with one axiom a line.
    /// The warnings and assumptions are not in it: show the [`finding`](Self::finding) too.
    pub fn proof(&self) -> Result<String> {
        self.proof_in(Style::Plain)
    }

    /// The same proof, for a LaTeX document that loads `amsmath` and `amssymb`.
    pub fn proof_to_tex(&self) -> Result<String> {
        self.proof_in(Style::Tex)
    }

    fn proof_in(&self, style: Style) -> Result<String> {
        let models = self.models.each_ref();
        let budget = self.limits.start();
        let form = match self.upto {
            Equivalence::Sequence => Form::First,
            Equivalence::Structure => Form::Second,
            _ => return derivation::derive(self.equality()?, models, style, &budget),
        };
        axioms::derive(models, form, &self.finding, style, &budget)
    }

    fn equality(&self) -> Result<&Answer> {
        if self.upto == Equivalence::Approximation {
            return Err(Error::usage(
                "there is no certificate or proof for the approximation order",
            ));
        }
        self.answer()
    }

    pub(crate) fn answer(&self) -> Result<&Answer> {
        self.answer
            .as_ref()
            .ok_or_else(|| match self.finding.error() {
                Some(error) => error.clone(),
                None => Error::usage("this is made only where threads are compared"),
            })
    }
}

/// Evidence that two threads are equal, or that they differ. It displays as the JSON in which it is stored.
#[derive(Clone, Debug)]
pub struct Certificate(pub(crate) proof::Certificate);

impl Certificate {
    /// Reads a certificate of any version.
    pub fn parse(json: impl AsRef<[u8]>) -> Result<Self> {
        let input = Input::Bytes {
            name: "<certificate>".to_owned(),
            bytes: json.as_ref().to_vec(),
        };
        Self::load(&input, &Budget::default())
    }

    /// Whether it says that the threads are equal. If not, it says that they differ.
    pub fn says_equal(&self) -> bool {
        self.0.grounds.say_equal()
    }

    pub(crate) fn load(input: &Input, budget: &Budget) -> Result<Self> {
        // What decoding warns of does not matter: a certificate that was misread is not valid.
        let source = input.literal_source(budget, &mut Vec::new())?;
        certification::read(&source).map(Self)
    }
}
