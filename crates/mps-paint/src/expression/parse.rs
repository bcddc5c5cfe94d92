//! From the text of an expression to its steps, by precedence climbing. A fault continues "expression is …, but".

use super::Step;
use super::operations::{FUNCTIONS, NEGATE, NOT, OPERATORS, POWER};

/// The most characters, the most brackets and signs within each other, and the most bands.
const LONGEST: usize = 1000;
const DEEPEST: u32 = 32;
const MOST_BANDS: usize = 16;

type Parsed<T = ()> = Result<T, String>;

/// The names in some formulas, and the steps of each.
pub(super) fn formulas(text: &str) -> Parsed<(Vec<String>, Vec<Vec<Step>>)> {
    if text.chars().nth(LONGEST).is_some() {
        return Err(format!("it may have at most {LONGEST} characters"));
    }
    let (mut parser, mut formulas) =
        (Parser { rest: text, names: Vec::new(), steps: Vec::new() }, Vec::new());
    loop {
        parser.formula(0, 0)?;
        formulas.push(std::mem::take(&mut parser.steps));
        match parser.take() {
            ";" => {}
            "" if matches!(formulas.len(), 1 | 3) => return Ok((parser.names, formulas)),
            "" => return Err("it must be one formula, or three for red, green and blue".into()),
            other => {
                return Err(format!("`{other}` stands where an operator should; in a URL, write + as %2B"));
            }
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    names: Vec<String>,
    steps: Vec<Step>,
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.')
}

impl<'a> Parser<'a> {
    /// The next word, number, quoted name or sign. It is empty at the end.
    fn peek(&self) -> &'a str {
        let rest = self.rest.trim_start();
        let word =
            |from: usize| rest[from..].find(|c| !is_word(c)).map_or(rest.len(), |length| from + length);
        let length = match rest.chars().next() {
            None => 0,
            Some(quote @ ('`' | '"' | '\'')) => rest[1..].find(quote).map_or(1, |length| length + 2),
            // The sign of an exponent is part of its number.
            Some(c) if is_word(c) => {
                let signed = rest[word(0)..].starts_with(['-', '+']).then(|| word(word(0) + 1));
                signed.filter(|end| rest[..*end].parse::<f64>().is_ok()).unwrap_or(word(0))
            }
            Some(_) if ["**", "==", "!=", "<=", ">=", "&&", "||"].iter().any(|it| rest.starts_with(it)) => 2,
            Some(c) => c.len_utf8(),
        };
        &rest[..length]
    }

    fn take(&mut self) -> &'a str {
        let token = self.peek();
        self.rest = &self.rest.trim_start()[token.len()..];
        token
    }

    /// Reads an operand, and the operators after it that bind more tightly than `above`.
    fn formula(&mut self, above: u8, depth: u32) -> Parsed {
        if depth > DEEPEST {
            return Err(format!("it may be at most {DEEPEST} brackets and signs deep"));
        }
        self.operand(depth + 1)?;
        while let Some(&(spellings, binding, operation)) = OPERATORS
            .iter()
            .find(|(spellings, binding, _)| *binding > above && spellings.contains(&self.peek()))
        {
            self.take();
            self.formula(binding - u8::from(binding == POWER), depth + 1)?;
            self.steps.push(Step::Apply(spellings[0], operation));
        }
        Ok(())
    }

    fn operand(&mut self, depth: u32) -> Parsed {
        let step = match self.take() {
            "" => return Err("it ends where a number or a band should stand".into()),
            "(" => return self.formula(0, depth).and_then(|()| self.close()),
            "+" => return self.formula(POWER - 1, depth),
            "-" | "−" => self.formula(POWER - 1, depth).map(|()| Step::Apply("negate", NEGATE))?,
            "!" | "~" => self.formula(POWER - 1, depth).map(|()| Step::Apply("!", NOT))?,
            name if name.starts_with(is_word) && self.peek() == "(" => self.call(name, depth)?,
            "pi" => Step::Number(std::f64::consts::PI),
            word if word.starts_with(is_word) => {
                word.parse().map(Step::Number).or_else(|_| self.band(word))?
            }
            quoted if quoted.len() > 2 && quoted.starts_with(['`', '"', '\'']) => {
                self.band(&quoted[1..quoted.len() - 1])?
            }
            other => return Err(format!("`{other}` stands where a number or a band should")),
        };
        self.steps.push(step);
        Ok(())
    }

    fn close(&mut self) -> Parsed {
        match self.take() {
            ")" => Ok(()),
            "" => Err("it lacks a `)`".into()),
            other => {
                Err(format!("`{other}` stands where an operator or `)` should; in a URL, write + as %2B"))
            }
        }
    }

    fn call(&mut self, name: &str, depth: u32) -> Parsed<Step> {
        let Some(&(name, operation)) = FUNCTIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))
        else {
            let known = Vec::from_iter(FUNCTIONS.iter().map(|(known, _)| *known)).join(", ");
            return Err(format!("there is no function {name}; there are {known}"));
        };
        let mut count = 0;
        while count == 0 || self.peek() == "," {
            self.take();
            self.formula(0, depth)?;
            count += 1;
        }
        self.close()?;
        match operation.operands() {
            wanted if wanted == count => Ok(Step::Apply(name, operation)),
            wanted => Err(format!("{name} takes {wanted} arguments, and has {count}")),
        }
    }

    fn band(&mut self, name: &str) -> Parsed<Step> {
        let known = self.names.iter().position(|known| known == name);
        if known.is_none() && self.names.len() == MOST_BANDS {
            return Err(format!("it may use at most {MOST_BANDS} bands"));
        }
        self.names.extend(known.is_none().then(|| name.into()));
        Ok(Step::Band(known.unwrap_or(self.names.len() - 1)))
    }
}
