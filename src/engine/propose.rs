//! The fixes for one rule's matches in one version of a file: checked drafts, their imports, and their grade.

use rustc_hash::FxHashMap;

use super::Fix;
use super::check::{Examination, code_for, page_of};
use super::document::Document;
use super::search::Hits;
use crate::error::Result;
use crate::pattern::{Code, Match};
use crate::rewrite::{Budget, Draft, Import, Judge, Settled, settle};
use crate::rule::Rule;
use crate::text::{Edit, Encoding};

#[derive(Default)]
pub struct Proposal {
    /// Without the imports.
    pub draft: Option<Draft>,
    pub fix: Option<Fix>,
    pub note: Option<String>,
}

pub struct Workbench<'a> {
    pub judge: Judge<'a>,
    examination: &'a Examination<'a>,
    hits: &'a Hits<'a>,
    /// The tree that imports are placed by, also for a template.
    code: Option<&'a Code<'a>>,
}

impl Workbench<'_> {
    pub fn with<T>(
        examination: &Examination<'_>,
        document: &Document<'_>,
        hits: &Hits<'_>,
        budget: &Budget,
        work: impl FnOnce(&Workbench<'_>) -> Result<T>,
    ) -> Result<T> {
        let (own_code, code) = (code_for(document, hits)?, document.code()?);
        let page = page_of(document, own_code.as_ref())?;
        let judge =
            Judge::new(&page, code.as_ref().zip(document.tree()?.map(|(_, tree)| tree)), document.lexicon()?, budget);
        let bench = Workbench { judge, examination, hits, code: code.as_ref() };
        examination.engine.counters.timed(hits.rule, || work(&bench))
    }

    /// One proposal for each match.
    pub fn propose(&self, matches: &[&(Match, Option<usize>)]) -> Vec<Proposal> {
        let (rule, text) = (self.rule(), self.judge.page.text);
        let jobs: Vec<_> =
            matches.iter().filter_map(|(found, pattern)| self.hits.compiled.job(rule, text, found, *pattern)).collect();
        let mut imports_by_scope: FxHashMap<_, Result<Vec<Edit>, String>> = FxHashMap::default();
        let mut complete = |draft: Draft| {
            let scope = self.code.filter(|_| !rule.imports.is_empty()).map(|code| Import::scope(code, draft.old.start));
            let imports =
                imports_by_scope.entry(scope).or_insert_with(|| self.import_edits(draft.old.start)).clone()?;
            let edits = with_imports(draft.edits(text), imports)?;
            check_encoding(self.examination.file.source.encoding, &edits)?;
            let note = draft.loss.clone().or((!rule.safe).then(|| "the rule says so".to_owned()));
            Ok(Proposal { fix: Some(Fix { safe: note.is_none(), edits }), note, draft: Some(draft) })
        };
        let propose = |settled: Settled| match settled {
            Settled::Ready(draft) => complete(draft).unwrap_or_else(withheld),
            Settled::Unchanged => Proposal::default(),
            Settled::Withheld(reason) => withheld(reason),
        };
        settle(&self.judge, &jobs).into_iter().map(propose).collect()
    }

    /// The draft that adds an import for the first of these places that lacks it.
    pub fn missing_import(&self, import: &Import, places: &[usize]) -> Result<Option<Draft>> {
        let mut places = places.to_vec();
        places.dedup_by_key(|place| self.code.map(|code| Import::scope(code, *place)));
        places.into_iter().find_map(|place| self.import_draft(import, place).transpose()).transpose().map_err(
            |reason| {
                let path = self.examination.path().display();
                self.rule().origin.fault(format!("{path} was left as it is, since after this rule's fix {reason}"))
            },
        )
    }

    /// The checked draft that adds one of the rule's imports for the code at `offset`, unless the file has it.
    fn import_draft(&self, import: &Import, offset: usize) -> Result<Option<Draft>, String> {
        match import.draft(self.judge.page, self.code, offset)? {
            Some(draft) if !self.judge.accepts(&[&draft]) => Err("there is no place for its import".to_owned()),
            draft => Ok(draft),
        }
    }

    fn import_edits(&self, offset: usize) -> Result<Vec<Edit>, String> {
        let drafts =
            self.hits.compiled.imports.iter().filter_map(|import| self.import_draft(import, offset).transpose());
        drafts.map(|draft| draft.map(|draft| Edit::new(draft.old, draft.text))).collect()
    }

    fn rule(&self) -> &Rule {
        &self.examination.engine.rules.rules[self.hits.rule]
    }
}

fn withheld(reason: String) -> Proposal {
    Proposal { note: Some(reason), ..Proposal::default() }
}

/// Edits at one offset become one, so that their order is not left to whoever applies them.
fn with_imports(edits: Vec<Edit>, imports: Vec<Edit>) -> Result<Vec<Edit>, String> {
    let mut all = [imports, edits].concat();
    all.sort_by_key(|edit| (edit.range.start, edit.range.end));
    if all.windows(2).any(|pair| pair[0].range.end > pair[1].range.start) {
        return Err("its import would go into the code that it changes".to_owned());
    }
    all.dedup_by(|later, earlier| {
        let is_touching = earlier.range.end == later.range.start;
        if is_touching {
            earlier.range.end = later.range.end;
            earlier.text += &later.text;
        }
        is_touching
    });
    Ok(all)
}

fn check_encoding(encoding: Encoding, edits: &[Edit]) -> Result<(), String> {
    let foreign = edits.iter().flat_map(|edit| edit.text.chars()).find(|&character| !encoding.can_hold(character));
    foreign.map_or(Ok(()), |character| Err(format!("the file's encoding cannot hold `{character}`")))
}
