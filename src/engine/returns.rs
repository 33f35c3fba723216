//! Files with CR alone as a line end. Rules see LF in its place, and what they write gets the file's own line ends.

use super::{Checked, Fixed};
use crate::text::{Edit, LineBreaks, apply};

/// Makes what was found with LF for each CR fit `text`.
pub fn restore_checked(checked: &mut Checked, text: &str) {
    let breaks = LineBreaks::new(text);
    checked.findings.iter_mut().filter_map(|it| it.fix.as_mut()).for_each(|fix| breaks.restore(&mut fix.edits));
}

/// Does the passes again on `text`. Offsets are the same in both forms, after every pass.
pub fn restore_fixed(fixed: &mut Fixed, text: &str) {
    let mut text = text.to_owned();
    for pass in &mut fixed.passes {
        let breaks = LineBreaks::new(&text);
        pass.fixes.iter_mut().for_each(|fix| breaks.restore(&mut fix.edits));
        let edits: Vec<Edit> = pass.fixes.iter().flat_map(|fix| fix.edits.iter().cloned()).collect();
        text = apply(&text, &edits);
    }
    restore_checked(&mut fixed.remaining, &text);
    fixed.text = fixed.text.is_some().then_some(text);
}
