//! From matches to findings: which are new, what they say, and their fixes.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::path::Path;

use super::compile::Finder;
use super::document::{Document, fingerprint};
use super::novelty::{Version, old_findings};
use super::propose::Workbench;
use super::search::{Hits, Searched};
use super::unparsed::{Doubt, is_untouched};
use super::{Checked, Engine, File, Finding, Shelf, UnparsedPart};
use crate::error::Result;
use crate::pattern::{Code, Match};
use crate::rewrite::{Budget, Page};
use crate::rule::Severity;
use crate::text::{Source, Unchanged, line_diff};

/// The rule that a warning about an unused suppression comment is reported under.
pub const UNUSED_SUPPRESSION: &str = "unused-suppression";

/// One file's way through the engine.
pub struct Examination<'a> {
    pub engine: &'a Engine,
    pub shelf: &'a Shelf,
    pub file: File<'a>,
    bases: OnceCell<Result<Vec<Source>>>,
}

impl<'a> Examination<'a> {
    pub fn new(engine: &'a Engine, shelf: &'a Shelf, file: File<'a>) -> Self {
        Self { engine, shelf, file, bases: OnceCell::new() }
    }

    pub fn path(&self) -> &'a Path {
        self.file.path
    }

    pub fn check(&self, document: &Document<'_>) -> Result<Checked> {
        let mut searched = self.engine.search(self.shelf, self.path(), document, &|_| true)?;
        let unparsed = self.unparsed(document, &searched.doubts)?;
        let mut unsure: Vec<usize> = searched.doubts.iter().map(|doubt| doubt.rule).collect();
        unsure.dedup();
        if searched.hits.is_empty() && searched.unused.is_empty() {
            return Ok(Checked { findings: Vec::new(), skipped: searched.skipped, unparsed, unsure });
        }
        let (all, is_old) = self.tell_old(document, &searched)?;
        let mut is_old_next = is_old.iter();
        searched.hits.iter_mut().for_each(|hits| hits.matches.retain(|_| is_old_next.next() == Some(&false)));
        let mut findings: Vec<Finding> =
            all.into_iter().zip(&is_old).filter(|(_, is_old)| !**is_old).map(|(finding, _)| finding).collect();
        let mut rest = &mut findings[..];
        for hits in &searched.hits {
            let (own, later) = rest.split_at_mut(hits.matches.len());
            rest = later;
            own.iter_mut()
                .zip(&hits.matches)
                .for_each(|(finding, (found, _))| self.describe(finding, hits, &document.text, found));
            if hits.compiled.rewrite.is_some() && !own.is_empty() {
                let matches: Vec<_> = hits.matches.iter().collect();
                let budget = Budget::for_text(&document.text);
                let proposals = Workbench::with(self, document, hits, &budget, |bench| Ok(bench.propose(&matches)))?;
                own.iter_mut()
                    .zip(proposals)
                    .for_each(|(finding, proposal)| (finding.fix, finding.note) = (proposal.fix, proposal.note));
            }
        }
        findings.sort_by(|a, b| {
            (a.range.start, Reverse(a.range.end), &a.rule).cmp(&(b.range.start, Reverse(b.range.end), &b.rule))
        });
        Ok(Checked { findings, skipped: searched.skipped, unparsed, unsure })
    }

    /// The parts that are in doubt and that the change touches, in order.
    fn unparsed(&self, document: &Document<'_>, doubts: &[Doubt]) -> Result<Vec<UnparsedPart>> {
        if doubts.is_empty() {
            return Ok(Vec::new());
        }
        let mut doubts: Vec<&Doubt> = doubts.iter().collect();
        for base in self.bases()? {
            let unchanged = Unchanged::around(&line_diff(&base.text, &document.text), base.text.len());
            doubts.retain(|doubt| !is_untouched(&doubt.part, &unchanged));
        }
        doubts.sort_by_key(|doubt| (doubt.part.start, doubt.part.end));
        let part = |doubts: &[&Doubt]| UnparsedPart {
            range: doubts[0].part.clone(),
            rules: doubts.iter().map(|doubt| self.engine.rules.rules[doubt.rule].id.clone()).collect(),
        };
        Ok(doubts.chunk_by(|a, b| a.part == b.part).map(part).collect())
    }

    /// The versions whose findings are old, read on first use.
    pub fn bases(&self) -> Result<&[Source]> {
        self.bases.get_or_init(self.file.bases).as_deref().map_err(Clone::clone)
    }

    /// A bare finding for each match and each unused suppression, in their order, and whether it is old.
    pub fn tell_old(&self, document: &Document<'_>, searched: &Searched<'_>) -> Result<(Vec<Finding>, Vec<bool>)> {
        let findings = self.bare_findings(document, searched)?;
        let mut is_old = vec![false; findings.len()];
        let is_wanted = |rule: usize| !searched.unused.is_empty() || searched.hits.iter().any(|hits| hits.rule == rule);
        for base in self.bases()? {
            let forwards = Unchanged::around(&line_diff(&base.text, &document.text), base.text.len());
            let backwards: Vec<Unchanged> =
                forwards.iter().map(|it| Unchanged { old: it.new, new: it.old, len: it.len }).collect();
            let earlier = document.other_version(&*base.text, &backwards);
            let its_own =
                self.bare_findings(&earlier, &self.engine.search(self.shelf, self.path(), &earlier, &is_wanted)?)?;
            let (new, old) = (
                Version { text: &document.text, findings: &findings },
                Version { text: &base.text, findings: &its_own },
            );
            is_old
                .iter_mut()
                .zip(old_findings(new, old, &forwards))
                .for_each(|(is_old, was_there)| *is_old |= was_there);
        }
        Ok((findings, is_old))
    }

    /// The finding for one match, without its fix.
    pub fn finding(&self, page: &Page<'_>, hits: &Hits<'_>, found: &Match) -> Finding {
        let mut finding = self.bare_finding(page, hits.rule, found);
        self.describe(&mut finding, hits, page.text, found);
        finding
    }

    fn bare_findings(&self, document: &Document<'_>, searched: &Searched<'_>) -> Result<Vec<Finding>> {
        let mut findings = Vec::new();
        for hits in &searched.hits {
            let code = code_for(document, hits)?;
            let page = page_of(document, code.as_ref())?;
            findings.extend(hits.matches.iter().map(|(found, _)| self.bare_finding(&page, hits.rule, found)));
        }
        findings.extend(searched.unused.iter().map(|(id, range)| {
            let is_known = self.engine.rules.rules.iter().any(|rule| rule.id == *id);
            let message = if is_known {
                format!("This silences no finding of `{id}`.")
            } else {
                format!("There is no rule `{id}` to silence.")
            };
            let fingerprint = xxhash_rust::xxh3::xxh3_64(id.as_bytes());
            Finding { message, ..Finding::bare(UNUSED_SUPPRESSION, Severity::Warning, range.clone(), fingerprint) }
        }));
        Ok(findings)
    }

    fn bare_finding(&self, page: &Page<'_>, rule: usize, found: &Match) -> Finding {
        let rule = &self.engine.rules.rules[rule];
        Finding::bare(&rule.id, rule.severity, found.range.clone(), fingerprint(page, found.range.clone()))
    }

    fn describe(&self, finding: &mut Finding, hits: &Hits<'_>, text: &str, found: &Match) {
        let message = hits.compiled.message(&self.engine.rules.rules[hits.rule], text, found);
        finding.message = self.file.source.encoding.readable(&message).into_owned();
        finding.bindings =
            found.bindings.iter().map(|binding| (binding.name.to_string(), binding.range.clone())).collect();
    }
}

/// The tree that a rule works on. A template does not use one, even where there is one.
pub fn code_for<'d>(document: &'d Document<'_>, hits: &Hits<'_>) -> Result<Option<Code<'d>>> {
    if matches!(hits.compiled.finder, Finder::Structural(_)) { document.code() } else { Ok(None) }
}

pub fn page_of<'d>(document: &'d Document<'_>, code: Option<&'d Code<'d>>) -> Result<Page<'d>> {
    Ok(match code {
        Some(code) => Page::of_code(code),
        None => Page::of_outline(&document.text, document.outline()?),
    })
}
