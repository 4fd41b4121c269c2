//! Numbers as text, and text from records made harmless for each format.

use std::time::Duration;

use itertools::Itertools;

use crate::stats::Estimate;

/// Three digits, with commas between the thousands. Only a whole number has no zeros after its point.
pub fn grouped(value: f64) -> String {
    let digits = rounded(value, 3);
    match digits.parse().unwrap_or(value) {
        shown @ 1e-4..100.0 if value.fract() != 0.0 => {
            format!("{shown:.*}", (2.0 - shown.log10().floor()) as usize)
        }
        1e3..1e12 => digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).join(","),
        _ => number(value),
    }
}

/// Three digits, with a suffix from thousands up.
pub fn number(value: f64) -> String {
    let (scaled, suffix) = match value {
        ..999.5 => (value, ""),
        ..999.5e3 => (value / 1e3, "k"),
        ..999.5e6 => (value / 1e6, "M"),
        ..999.5e9 => (value / 1e9, "G"),
        f64::INFINITY => return "∞".into(),
        _ => return format!("{value:.1e}"),
    };
    if scaled > 0.0 && scaled < 1e-4 {
        return format!("{scaled:.0e}");
    }
    let decimals = if scaled > 0.0 { (2.0 - scaled.log10().floor()).clamp(0.0, 4.0) as usize } else { 0 };
    format!("{}{suffix}", without_trailing_zeros(&format!("{scaled:.decimals$}")))
}

/// With at most this many significant digits, and no exponent or suffix.
pub fn rounded(value: f64, digits: usize) -> String {
    // Adding zero turns -0 into 0.
    (format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0).to_string()
}

/// Such as "0.38 (0.23–0.57)".
pub fn ratio(Estimate { value, interval }: Estimate) -> String {
    let short =
        |ratio: f64| if (0.095..9.995).contains(&ratio) { format!("{ratio:.2}") } else { number(ratio) };
    let interval = interval.map(|(low, high)| format!(" ({}–{})", short(low), short(high)));
    short(value) + &interval.unwrap_or_default()
}

/// Such as "40 s", "3 min" or "2.5 h".
pub fn span(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..90.0 => format!("{} s", seconds.ceil()),
        seconds @ ..5400.0 => format!("{:.0} min", seconds / 60.0),
        seconds => format!("{:.1} h", seconds / 3600.0),
    }
}

/// Such as "a, b and c".
pub fn list(items: &[impl AsRef<str>]) -> String {
    let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

fn without_trailing_zeros(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}

/// Replaces what could move a cursor, break a line, reverse the text or make XML invalid.
pub fn plain(text: &str) -> String {
    let is_hidden = |mark: char| {
        mark.is_control()
            || matches!(mark, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.replace(is_hidden, "\u{fffd}")
}

/// For HTML and SVG, in content or a quoted attribute.
pub fn markup(text: &str) -> String {
    html_escape::encode_quoted_attribute(&plain(text)).into_owned()
}

pub fn markdown(text: &str) -> String {
    let mut escaped = String::new();
    for mark in plain(text).chars() {
        match mark {
            // Entities, because not every dialect honours a backslash before these.
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' | '@' => escaped.extend(['\\', mark]),
            _ => escaped.push(mark),
        }
    }
    escaped.replace("://", "\\://").replace("www.", "www\\.")
}

/// A spreadsheet would run a cell that starts like a formula.
pub fn spreadsheet(text: &str) -> String {
    let text = plain(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

/// For LaTeX, in running text or an option's value. A letter that pdfLaTeX's default fonts lack is written
/// as its code point, so that the file always compiles.
pub fn tex(text: &str) -> String {
    let escape = |mark: char| match mark {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!(r"\{mark}"),
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '"' | '`' => format!(r"\texttt{{\char{}}}", u32::from(mark)),
        // These could continue a command or a ligature.
        '[' | ']' | '*' => format!("{{{mark}}}"),
        'µ' => r"$\mu$".into(),
        '×' => r"$\times$".into(),
        '≥' => r"$\geq$".into(),
        '≤' => r"$\leq$".into(),
        '∞' => r"$\infty$".into(),
        '·' => r"$\cdot$".into(),
        '…' => r"\ldots{}".into(),
        '–' => r"\textendash{}".into(),
        ' '..='~' | 'À'..='ÿ' if !"ÐÞð÷þ".contains(mark) => mark.into(),
        _ => format!("{{[}}U+{:04X}{{]}}", u32::from(mark)),
    };
    text.chars().map(escape).collect::<String>().replace("--", "-{}-{}").replace("''", "'{}'{}")
}

/// Lines of at most this many columns, broken at blanks and hyphens where that is possible.
pub fn wrap(text: &str, columns: usize) -> Vec<String> {
    textwrap::wrap(&bounded(text), columns.max(1)).into_iter().map(String::from).collect()
}

/// As [`plain`]. Only text far longer than any real name loses its end.
pub fn bounded(text: &str) -> String {
    let end = text.char_indices().nth(1000).map_or(text.len(), |(at, _)| at);
    plain(&text[..end]) + if end < text.len() { "…" } else { "" }
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// Such as "1 run" or "2 runs".
pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// Only small letters, digits and single hyphens, which every file system and TeX take.
pub fn file_name(text: &str) -> String {
    let words = text.split(|mark: char| !mark.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name = Vec::from_iter(words).join("-").to_lowercase();
    if name.is_empty() { "chart".into() } else { format!("{name:.200}") }
}

/// A to Z, then AA and so on.
pub fn letters(index: usize) -> String {
    let before = (index / 26).checked_sub(1).map(letters).unwrap_or_default();
    format!("{before}{}", char::from(b'A' + (index % 26) as u8))
}
