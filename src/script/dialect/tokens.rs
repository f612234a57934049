//! A script's tokens with their places, from rhai's own lexer.
//!
//! Only what rhai does not know is read here: superscripts, curly quotes, `.5` and `1.e-4`.

use std::ops::Range;

use rhai::{InputStream, Position, TokenizeState, get_next_token};

use crate::formula::{plain_operator, superscript};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A keyword too.
    Name,
    Number,
    /// A string, or a literal part of an interpolated one.
    Text,
    /// A string in curly quotes.
    CurlyText,
    Comment,
    /// A bracket, `#{` or `?[`.
    Open,
    Close,
    Power,
    Superscript,
    Symbol,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    /// In characters.
    pub span: Range<usize>,
}

pub struct Tokens {
    pub chars: Vec<char>,
    pub tokens: Vec<Token>,
    /// Whether a bracket, a string of several lines or a comment is still open at the end.
    unfinished: bool,
}

impl Tokens {
    /// A token's text, with its typographic operators plain.
    pub fn text(&self, token: &Token) -> String {
        self.chars[token.span.clone()].iter().map(|&c| plain_operator(c)).collect()
    }
}

/// Whether a character is the backslash of a label's symbol, such as `\omega`. `\tau` and `\nu` are escapes, and stay so.
pub fn starts_command(chars: &[char], index: usize) -> bool {
    let word = || chars[index + 1..].iter().take_while(|c| c.is_ascii_alphabetic()).collect::<String>();
    chars[index] == '\\'
        && Some(word()).is_some_and(|word| !word.starts_with(['t', 'n', 'r']) && crate::figure::is_command(&word))
        && chars[..index].iter().rev().take_while(|&&c| c == '\\').count() % 2 == 0
}

/// The text as rhai's lexer is shown it: with plain operators, no such backslash, and ending in a line break.
struct Stream<'a> {
    chars: &'a [char],
    next: usize,
}

impl InputStream for Stream<'_> {
    fn unget(&mut self, _: char) {
        self.next -= 1;
    }

    fn get_next(&mut self) -> Option<char> {
        self.peek_next().inspect(|_| self.next += 1)
    }

    fn peek_next(&mut self) -> Option<char> {
        (self.next <= self.chars.len()).then(|| self.at(self.next))
    }
}

impl Stream<'_> {
    fn at(&self, index: usize) -> char {
        self.chars.get(index).map_or('\n', |&c| if starts_command(self.chars, index) { '~' } else { plain_operator(c) })
    }

    fn skip_while(&mut self, wanted: impl Fn(char) -> bool) {
        self.next += self.chars[self.next..].iter().take_while(|&&c| wanted(c)).count();
    }

    /// Past the closing quote, or to the end of the line.
    fn skip_curly_text(&mut self, closes: &[char]) {
        self.next += 1;
        while self.at(self.next) != '\n' && !closes.contains(&self.at(self.next)) {
            self.next += 1 + usize::from(self.at(self.next) == '\\');
        }
        self.next += usize::from(self.at(self.next) != '\n');
    }

    /// Past the `.e-4` of `1.e-4`, which rhai would take for a property.
    fn skip_bare_exponent(&mut self) {
        let digits = self.next + 2 + usize::from(matches!(self.at(self.next + 2), '+' | '-'));
        if self.at(self.next) == '.' && matches!(self.at(self.next + 1), 'e' | 'E') && self.at(digits).is_ascii_digit()
        {
            self.next = digits;
            self.skip_while(|c| c.is_ascii_digit() || c == '_');
        }
    }
}

fn next_token(stream: &mut Stream, state: &mut TokenizeState) -> rhai::Token {
    // A minus is then never part of a number.
    state.next_token_cannot_be_unary = true;
    get_next_token(stream, state, &mut Position::new(1, 1)).0
}

pub fn tokenize(text: &str) -> Tokens {
    use rhai::Token as Lexed;
    let chars: Vec<char> = text.chars().collect();
    let (mut stream, mut state) =
        (Stream { chars: &chars, next: 0 }, TokenizeState { include_comments: true, ..Default::default() });
    // For each open bracket, whether it starts an interpolation.
    let (mut tokens, mut open) = (Vec::new(), Vec::new());
    let (mut interpolates, mut unfinished, mut is_malformed) = (false, false, false);
    while stream.next < chars.len() {
        let (start, resumes_text) = (stream.next, state.is_within_text_terminated_by.is_some());
        let own_kind = match (chars[start], stream.at(start + 1)) {
            _ if resumes_text => None,
            (c, _) if c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}') => {
                stream.next += 1;
                continue;
            }
            ('#', '!') if start == 0 => Some((Kind::Comment, stream.skip_while(|c| c != '\n'))),
            ('“' | '”' | '„', _) => Some((Kind::CurlyText, stream.skip_curly_text(&['"', '“', '”', '„']))),
            ('‘', _) => Some((Kind::CurlyText, stream.skip_curly_text(&['’']))),
            (c, _) if superscript(c).is_some() => {
                Some((Kind::Superscript, stream.skip_while(|c| superscript(c).is_some())))
            }
            _ => None,
        };
        let kind = own_kind.map(|found| found.0).unwrap_or_else(|| {
            stream.next += usize::from(!resumes_text && chars[start] == '.' && stream.at(start + 1).is_ascii_digit());
            let (lexed, follows_text) = (next_token(&mut stream, &mut state), std::mem::take(&mut interpolates));
            unfinished |=
                state.is_within_text_terminated_by.take().is_some() || std::mem::take(&mut state.comment_level) > 0;
            match lexed {
                Lexed::IntegerConstant(_) => {
                    stream.skip_bare_exponent();
                    Kind::Number
                }
                Lexed::FloatConstant(_) => Kind::Number,
                Lexed::StringConstant(_) | Lexed::CharConstant(_) | Lexed::InterpolatedString(_) => {
                    interpolates = matches!(lexed, Lexed::InterpolatedString(_));
                    Kind::Text
                }
                Lexed::LexError(_) if matches!(chars[start], '"' | '\'') => {
                    is_malformed = true;
                    Kind::Text
                }
                Lexed::Comment(_) => Kind::Comment,
                Lexed::Unit
                | Lexed::LeftParen
                | Lexed::LeftBracket
                | Lexed::LeftBrace
                | Lexed::MapStart
                | Lexed::QuestionBracket => {
                    // `()` is read again from its second bracket.
                    stream.next -= usize::from(lexed == Lexed::Unit);
                    open.push(follows_text);
                    Kind::Open
                }
                Lexed::RightParen | Lexed::RightBracket | Lexed::RightBrace => {
                    state.is_within_text_terminated_by = (open.pop() == Some(true)).then(|| "`".into());
                    Kind::Close
                }
                Lexed::PowerOf | Lexed::XOr => Kind::Power,
                _ if rhai::is_valid_identifier(&chars[start].to_string()) || chars[start] == '_' => Kind::Name,
                _ => Kind::Symbol,
            }
        });
        let end = stream.next.min(chars.len());
        // The line break that ends a comment or an open string is not part of it.
        let end =
            end - usize::from(end > start + 1 && chars[end - 1] == '\n' && (kind == Kind::Comment || is_malformed));
        tokens.push(Token { kind, span: start..end });
    }
    unfinished |= !open.is_empty() || state.is_within_text_terminated_by.is_some();
    Tokens { unfinished: unfinished && !is_malformed, chars, tokens }
}

/// False where more lines must follow: inside a bracket, or after an operator.
pub fn is_complete(text: &str) -> bool {
    let tokens = tokenize(text);
    let last = tokens.tokens.iter().rev().find(|token| token.kind != Kind::Comment);
    let dangles = last.is_some_and(|last| {
        last.kind == Kind::Power
            || last.kind == Kind::Symbol && tokens.text(last).ends_with(|c| "+-*/=,.&|".contains(c))
    });
    // An empty line gives up, and shows the error.
    !(tokens.unfinished || dangles) || text.ends_with("\n\n")
}
