//! Commits by name: `HEAD`, the other sides of a merge in progress, and merge bases.

use std::{env, fs, io};

use super::{ObjectId, Repository, cannot};
use crate::error::{Error, Result};

impl Repository {
    /// The commit that a revision names, if this repository has it.
    pub(super) fn commit(&self, revision: &str) -> Result<Option<ObjectId>> {
        let peeled = format!("{revision}^{{commit}}");
        if !self.has_reftable()
            && let Ok(id) = self.with(|git| git.rev_parse_single(peeled.as_str()).map(gix::Id::detach))
        {
            return Ok(Some(id));
        }
        Ok(ids(&self.ask(&["rev-parse", "--verify", "--quiet", "--end-of-options", &peeled])?).pop())
    }

    /// The best common ancestors of `one` and a merge of `others`. None if the history at hand shows none.
    fn merge_bases(&self, one: ObjectId, others: &[ObjectId]) -> Result<Vec<ObjectId>> {
        let found =
            self.with(|git| Some(git.merge_bases_many(one, others).ok()?.iter().map(|id| id.detach()).collect()));
        found.map(Ok).unwrap_or_else(|| {
            let commits: Vec<_> = [one].iter().chain(others).map(ObjectId::to_string).collect();
            let arguments: Vec<_> =
                ["merge-base", "--all"].into_iter().chain(commits.iter().map(String::as_str)).collect();
            Ok(ids(&self.ask(&arguments)?))
        })
    }

    /// The parents that the next commit will have: none for the first one, several during a merge.
    pub fn parents(&self) -> Result<Vec<ObjectId>> {
        let head = if self.has_reftable() {
            self.commit("HEAD")?
        } else {
            let head = self.with(|git| Ok(git.head()?.try_into_peeled_id()?.map(gix::Id::detach)));
            head.map_err(cannot::<gix::Error>("read HEAD"))?
        };
        let merged = match fs::read_to_string(self.with(|git| git.git_dir().join("MERGE_HEAD"))) {
            Ok(lines) => ids(&lines),
            // A clean merge runs its hook before it writes that file, and names the other sides in the environment.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let named =
                    env::vars_os().filter_map(|(name, _)| name.to_str()?.strip_prefix("GITHEAD_")?.parse().ok());
                named.filter(|id: &ObjectId| self.with(|git| git.has_object(id))).collect()
            }
            Err(error) => return Err(cannot("read MERGE_HEAD")(error)),
        };
        Ok(head.into_iter().chain(merged).collect())
    }

    /// Where the work in hand left the history of `revision`. There is at least one such commit.
    pub(super) fn fork_points(&self, revision: &str) -> Result<Vec<ObjectId>> {
        let is_shallow = self.with(|git| git.shallow_file().is_ok_and(|file| file.exists()));
        let fetch = || format!("fetch it with `{}`", self.fetch_command(revision, is_shallow));
        let Some(other) = self.commit(revision)? else {
            let error = no_commit(revision);
            return Err(match self.commit(&format!("origin/{revision}"))? {
                Some(_) => error.hint(format!("did you mean `origin/{revision}`?")),
                None if is_shallow => error.hint(format!("this clone is shallow: {}", fetch())),
                None => error.hint(format!("check the spelling, or {}", fetch())),
            });
        };
        let parents = self.parents()?;
        let bases = if parents.is_empty() { Vec::new() } else { self.merge_bases(other, &parents)? };
        if !bases.is_empty() {
            return Ok(bases);
        }
        Err(if is_shallow {
            Error::new(format!("this shallow clone lacks the merge base of `{revision}` and HEAD")).hint(fetch())
        } else {
            Error::new(format!("`{revision}` and HEAD have no history in common")).hint("`--all` checks whole files")
        })
    }

    /// What brings in `revision` under that name, with its history, also into a clone of a single branch.
    fn fetch_command(&self, revision: &str, is_shallow: bool) -> String {
        let remotes = self.remote_names();
        let name = revision.split(['~', '^']).next().unwrap_or(revision);
        let is_branch = !name.contains("HEAD") && name.parse::<ObjectId>().is_err();
        let usual = remotes.iter().find(|remote| *remote == "origin").or(remotes.first());
        let usual = usual.map_or("origin", String::as_str);
        let source = match name.split_once('/') {
            Some((remote, branch)) if is_branch && remotes.iter().any(|known| known == remote) => {
                format!("{remote} {branch}:refs/remotes/{remote}/{branch}")
            }
            _ if name.contains("HEAD") || matches!(self.commit(name), Ok(Some(_))) => usual.to_owned(),
            _ if is_branch => format!("{usual} {name}:{name}"),
            _ => format!("{usual} {name}"),
        };
        format!("git fetch {}{source}", if is_shallow { "--unshallow " } else { "" })
    }

    fn has_reftable(&self) -> bool {
        self.with(|git| git.config_snapshot().string("extensions.refStorage").is_some_and(|format| format != "files"))
    }
}

pub(super) fn no_commit(revision: &str) -> Error {
    Error::new(format!("`{revision}` names no commit in this repository"))
}

fn ids(lines: &str) -> Vec<ObjectId> {
    lines.lines().filter_map(|line| line.trim().parse().ok()).collect()
}
