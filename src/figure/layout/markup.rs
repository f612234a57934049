//! The text of a label, with its subscripts, superscripts and Greek letters.

/// A subscript or a superscript is this part of the size of what it is attached to.
const SCRIPT_SIZE: f64 = 0.72;
/// And stands this part of that size above it.
const RISES: [(char, f64); 2] = [('_', -0.2), ('^', 0.4)];
/// Scripts nest this deep. Any deeper could not be read.
const DEEPEST: usize = 3;
/// Nothing longer fits on a page.
const MOST_LETTERS: usize = 1000;

/// Names after a backslash, each followed by its symbol, which is the one that LaTeX gives.
const SYMBOLS: &str = "alphaα betaβ gammaγ deltaδ epsilonϵ varepsilonε zetaζ etaη thetaθ varthetaϑ iotaι kappaκ lambdaλ \
    muμ nuν xiξ piπ varpiϖ rhoρ varrhoϱ sigmaσ varsigmaς tauτ upsilonυ phiϕ varphiφ chiχ psiψ omegaω GammaΓ DeltaΔ ThetaΘ \
    LambdaΛ XiΞ PiΠ SigmaΣ UpsilonΥ PhiΦ PsiΨ OmegaΩ times× cdot· pm± mp∓ infty∞ partial∂ nabla∇ hbarℏ ellℓ le≤ leq≤ ge≥ \
    geq≥ ne≠ neq≠ approx≈ sim∼ propto∝ to→ rightarrow→ leftarrow← circ∘ degree° langle⟨ rangle⟩ prime′ ddagger‡";
/// Accents, as in `\dot{x}`.
const ACCENTS: [(&str, char); 5] =
    [("dot", '\u{307}'), ("ddot", '\u{308}'), ("bar", '\u{304}'), ("hat", '\u{302}'), ("tilde", '\u{303}')];

/// A size and a height above the baseline, both in the size of plain text.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Level {
    pub size: f64,
    pub rise: f64,
}

impl Level {
    pub const PLAIN: Self = Self { size: 1.0, rise: 0.0 };
}

#[derive(Clone, Default)]
pub struct Text(pub Vec<(char, Level)>);

fn symbol(name: &str) -> Option<char> {
    SYMBOLS
        .split(' ')
        .filter_map(|entry| entry.strip_prefix(name)?.parse().ok())
        .find(|symbol: &char| !symbol.is_ascii())
}

/// Whether a word means something after a backslash.
#[cfg(feature = "script")]
pub fn is_command(word: &str) -> bool {
    symbol(word).is_some() || ACCENTS.iter().any(|accent| accent.0 == word)
}

/// What stands between the brace that starts a text and its partner, and what follows.
fn braced(text: &str) -> Option<(&str, &str)> {
    let (inner, mut depth) = (text.strip_prefix('{')?, 1);
    let end = inner.find(|c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        depth == 0
    })?;
    Some((&inner[..end], &inner[end + 1..]))
}

/// The word of a command that starts with this character, and what follows. In a string, `\tau` has already become a
/// tab and `au`.
fn command(first: char, rest: &str) -> Option<(String, &str)> {
    let (_, lost) = [('\\', ""), ('\t', "t"), ('\n', "n"), ('\r', "r")].into_iter().find(|pair| pair.0 == first)?;
    let (word, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len()));
    Some((format!("{lost}{word}"), after))
}

impl Text {
    pub fn new(markup: &str) -> Self {
        let mut text = Self::default();
        text.read(&markup.chars().take(MOST_LETTERS).collect::<String>(), Level::PLAIN, 0);
        text
    }

    fn read(&mut self, mut markup: &str, level: Level, depth: usize) {
        while let Some(first) = markup.chars().next() {
            markup = &markup[first.len_utf8()..];
            let group = |text| braced(text).filter(|_| depth < DEEPEST);
            let (word, after) = command(first, markup).unwrap_or_default();
            if let Some(((_, rise), (inner, rest))) = RISES.iter().find(|pair| pair.0 == first).zip(group(markup)) {
                let script = Level { size: SCRIPT_SIZE * level.size, rise: level.rise + rise * level.size };
                self.read(&if first == '^' { inner.replace('-', "−") } else { inner.into() }, script, depth + 1);
                markup = rest;
            } else if let Some(((_, accent), (inner, rest))) =
                ACCENTS.iter().find(|pair| pair.0 == word).zip(braced(after).filter(|_| depth < DEEPEST))
            {
                self.read(inner, level, depth + 1);
                self.0.push((*accent, level));
                markup = rest;
            } else if let Some(symbol) = symbol(&word) {
                self.0.push((symbol, level));
                markup = after;
            } else {
                let is_blank = first != '\n' && first.is_control() || matches!(first, '\u{fffe}' | '\u{ffff}');
                self.0.push((if is_blank { ' ' } else { first }, level));
            }
        }
    }

    /// Its stretches of one level, on one line.
    pub fn runs(&self) -> impl Iterator<Item = (String, Level)> {
        let letters = |run: &[(char, Level)]| run.iter().map(|letter| letter.0).collect::<String>().replace('\n', " ");
        self.0.chunk_by(|a, b| a.1 == b.1).map(move |run| (letters(run), run[0].1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outline(markup: &str) -> String {
        let run = |(text, level): (String, Level)| match level.rise {
            rise if rise > 0.0 => format!("↑({text})"),
            rise if rise < 0.0 => format!("↓({text})"),
            _ => text,
        };
        Text::new(markup).runs().map(run).collect()
    }

    #[test]
    fn only_braces_and_whole_names_ask_for_anything() {
        for plain in ["damping_x", "x^2", "from $5 to $10", r"C:\data\omegas", "a_{b", "{x}", "\\", r"\l", "é_"] {
            assert_eq!(outline(plain), plain);
        }
        assert_eq!(outline(r"p_{Y} (10^{-3})"), "p↓(Y) (10↑(−3))");
        assert_eq!(outline(r"\omega_{\alpha}/\Omega, \dot{x}"), "ω↓(α)/Ω, x\u{307}");
        assert_eq!(outline("\tau, \nu, \rho\tx"), "τ, ν, ρ x");
    }
}
