//! Completion and signature hints, for the prompt and the kernel alike.

use crate::api::{CATALOG, help};
use crate::script::{Session, TokenKind, tokenize};

/// The name of the innermost call that is open at the end of the text, and whether a map is open inside it.
pub fn open_call(before: &str) -> Option<(String, bool)> {
    let tokens = tokenize(before);
    let mut open: Vec<usize> = Vec::new();
    for (index, token) in tokens.tokens.iter().enumerate() {
        match token.kind {
            TokenKind::Open => open.push(index),
            TokenKind::Close => drop(open.pop()),
            _ => {}
        }
    }
    let text = |index: usize| tokens.chars[tokens.tokens[index].span.clone()].iter().collect::<String>();
    let call = open
        .iter()
        .rposition(|&index| index > 0 && text(index) == "(" && tokens.tokens[index - 1].kind == TokenKind::Name)?;
    Some((text(open[call] - 1), open.len() == call + 2 && text(open[call + 1]) == "#{"))
}

fn word_start(text: &str) -> usize {
    text.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len()
}

/// The function whose name the cursor touches, or else the one that it is inside of.
pub fn subject(code: &str, cursor: usize) -> Option<&'static str> {
    let end = code.len() - code[cursor..].trim_start_matches(|c: char| c.is_alphanumeric() || c == '_').len();
    CATALOG
        .find(&code[word_start(&code[..cursor])..end])
        .or_else(|| CATALOG.find(&open_call(&code[..cursor])?.0))
        .map(|function| function.name)
}

fn paths(typed: &str) -> Vec<String> {
    let folder = &typed[..typed.rfind('/').map_or(0, |slash| slash + 1)];
    let entries = std::fs::read_dir(if folder.is_empty() { "." } else { folder }).into_iter().flatten().flatten();
    entries
        .map(|entry| {
            format!("{folder}{}{}", entry.file_name().to_string_lossy(), if entry.path().is_dir() { "/" } else { "" })
        })
        .collect()
}

/// Where the word before the cursor starts, in bytes, and what it could become.
pub fn candidates(session: &Session, before: &str) -> (usize, Vec<String>) {
    let (tokens, call) = (tokenize(before), open_call(before));
    let function = call.as_ref().and_then(|call| CATALOG.find(&call.0));
    let open_string = tokens.tokens.last().filter(|last| {
        let text = &tokens.chars[last.span.clone()];
        last.span.end == tokens.chars.len()
            && text.first() == Some(&'"')
            && (text.len() == 1 || text.last() != Some(&'"'))
    });
    let start = open_string
        .map_or(word_start(before), |string| tokens.chars[..=string.span.start].iter().map(|c| c.len_utf8()).sum());
    let (lead, typed) = before.split_at(start);
    let mut all: Vec<String> = match function {
        Some(function) if open_string.is_some() && function.name == "help" => {
            CATALOG.all().map(|function| function.name.into()).collect()
        }
        _ if open_string.is_some() => paths(typed),
        Some(function) if call.is_some_and(|call| call.1) && lead.trim_end().ends_with(['{', ',']) => {
            function.options.iter().map(|option| option.0.into()).collect()
        }
        _ if lead.ends_with('.') => {
            let owner = &lead[word_start(&lead[..start - 1])..start - 1];
            let methods = CATALOG
                .all()
                .filter(|function| !typed.is_empty() && function.forms[0].is_method)
                .map(|function| function.name.to_owned());
            session
                .interpreter()
                .members(owner)
                .unwrap_or_else(|| help::property_names().map(String::from).collect())
                .into_iter()
                .chain(methods)
                .collect()
        }
        _ => [session.interpreter().variables(), session.interpreter().function_names()].concat(),
    };
    all.retain(|candidate| candidate.starts_with(typed));
    all.sort();
    all.dedup();
    (start, all)
}
