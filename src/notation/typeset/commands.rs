//! What LaTeX's commands print, and those of the papers on program algebra.

#[derive(Clone, Copy)]
pub(super) enum Command {
    /// Prints this, which is part of the notations.
    Operator(&'static str),
    /// Prints this, which may also stand in a name.
    Letter(&'static str),
    /// Prints these texts before, between and after its arguments.
    Around(&'static [&'static str]),
    /// Changes the font or the spacing of its argument.
    Font,
    /// Prints nothing, nor does its first argument.
    Silent,
    /// A wide space, as between two equations.
    Gap,
    Begin,
    End,
    Verbatim,
    /// A character by its decimal code.
    Symbol,
    Superscript,
}

const GREEK: [(&str, &str); 21] = [
    ("alpha", "α"),
    ("beta", "β"),
    ("gamma", "γ"),
    ("delta", "δ"),
    ("epsilon", "ε"),
    ("varepsilon", "ε"),
    ("zeta", "ζ"),
    ("eta", "η"),
    ("theta", "θ"),
    ("iota", "ι"),
    ("kappa", "κ"),
    ("lambda", "λ"),
    ("mu", "μ"),
    ("nu", "ν"),
    ("xi", "ξ"),
    ("rho", "ρ"),
    ("sigma", "σ"),
    ("phi", "φ"),
    ("varphi", "φ"),
    ("chi", "χ"),
    ("psi", "ψ"),
];

pub(super) fn named(name: &str) -> Option<Command> {
    use Command::{Around, Letter, Operator};
    Some(match name {
        "omega" | "upomega" => Operator("ω"),
        "infty" => Operator("∞"),
        "ast" | "star" => Operator("*"),
        "prime" => Operator("'"),
        "sharp" => Operator("#"),
        "backslash" | "textbackslash" | "setminus" => Operator("\\"),
        "pounds" | "textsterling" => Operator("£"),
        "circ" => Operator("∘"),
        "unlhd" | "lhd" | "trianglelefteq" | "triangleleft" | "vartriangleleft" => Operator("⊴"),
        "unrhd" | "rhd" | "trianglerighteq" | "triangleright" | "vartriangleright" => Operator("⊵"),
        "mid" | "vert" | "lvert" | "rvert" => Operator("|"),
        "parallel" | "Vert" => Operator("||"),
        "lbrace" => Operator("{"),
        "rbrace" => Operator("}"),
        "colon" => Operator(":"),
        "coloneqq" | "coloneq" => Operator(":="),
        "triangleq" | "defeq" | "eqdef" => Operator("≜"),
        "cong" => Operator("≅"),
        "ncong" => Operator("!~="),
        "equiv" => Operator("≡"),
        "not" => Operator("!"),
        "nsqsubseteq" | "nleq" => Operator("!<="),
        "forall" => Operator("∀"),
        "sqsubseteq" => Operator("⊑"),
        "models" | "vDash" => Operator(" satisfies "),
        "ldots" | "dots" | "cdots" => Operator("..."),
        "tau" => Letter("τ"),
        "pi" => Letter("π"),
        "neq" | "ne" => Letter("≠"),
        "leq" | "le" => Letter("≤"),
        "geq" | "ge" => Letter("≥"),
        "cdot" => Letter("·"),
        "times" => Letter("×"),
        "langle" => Letter("⟨"),
        "rangle" => Letter("⟩"),
        "gets" | "leftarrow" => Letter("←"),
        "neg" | "lnot" => Letter("¬"),
        "wedge" | "land" => Letter("∧"),
        "vee" | "lor" => Letter("∨"),
        "to" | "rightarrow" | "Rightarrow" | "implies" => Letter("→"),
        "leftrightarrow" | "Leftrightarrow" | "iff" => Letter("<->"),
        "Box" | "square" => Letter("[]"),
        "Diamond" | "lozenge" => Letter("<>"),
        "top" => Letter("true"),
        "bot" => Letter("false"),

        // The macros in the sources of Bergstra and Middelburg's papers.
        "conc" => Operator(";"),
        "rep" => Operator("^ω "),
        "halt" => Operator("!"),
        "shift" => Operator("#'"),
        "bapf" => Operator("∘"),
        "scongr" => Operator("≅"),
        "Stop" => Operator("S"),
        "DeadEnd" => Operator("D"),
        "Tau" => Operator("tau"),
        "True" => Operator("T"),
        "False" => Operator("F"),
        "abstr" => Operator("abs"),
        "ptst" => Around(&["+", ""]),
        "ntst" => Around(&["-", ""]),
        "fjmp" => Around(&["#", ""]),
        "extr" => Around(&["|", "|"]),
        "proj" => Around(&["pi(", ", ", ")"]),
        "pcc" => Around(&["((", ") ⊴ ", " ⊵ (", "))"]),
        "use" => Around(&["use(", ", ", ", ", ")"]),

        "mathsf" | "mathit" | "mathrm" | "mathtt" | "mathbf" | "mathnormal" | "boldsymbol"
        | "text" | "textsf" | "textit" | "textrm" | "texttt" | "textbf" | "textnormal" | "emph"
        | "mbox" | "operatorname" | "ensuremath" | "smash" | "mathord" | "mathbin" | "mathrel"
        | "mathop" | "mathpunct" => Command::Font,
        "sf" | "it" | "rm" | "tt" | "bf" | "displaystyle" | "textstyle" | "left" | "right"
        | "big" | "Big" | "bigl" | "bigr" | "Bigl" | "Bigr" | "nonumber" | "notag"
        | "linebreak" | "allowbreak" | "noindent" => Letter(""),
        "label" | "tag" | "hspace" | "vspace" | "phantom" | "stackrel" | "overset"
        | "documentclass" | "usepackage" => Command::Silent,
        "quad" | "qquad" | "enspace" | "thinspace" | "hfill" => Command::Gap,
        "begin" => Command::Begin,
        "end" => Command::End,
        "verb" => Command::Verbatim,
        "symbol" => Command::Symbol,
        "textsuperscript" => Command::Superscript,
        _ => Letter(GREEK.iter().find(|(command, _)| *command == name)?.1),
    })
}
