//! Rule files on the web: fetched once, checked against their SHA-256 on every use, and kept for use offline.

use std::error::Error as _;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use reqwest::Url;
use sha2::{Digest, Sha256};

use super::Written;
use crate::error::Result;

const LARGEST: usize = 8 << 20;
const PATIENCE: Duration = Duration::from_secs(30);
const MOST_REDIRECTS: usize = 5;

/// The content at `url`, which has this hash.
pub fn pinned(url: &Written, sha256: &Written) -> Result<Vec<u8>> {
    let Some(address) = Url::parse(&url.value).ok().filter(is_allowed) else {
        return Err(url.fault("this is not an https URL").hint("write the whole address, from https:// on"));
    };
    let expected = sha256.value.to_ascii_lowercase();
    if expected.len() != 64 || !expected.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return Err(sha256.fault("`sha256` must be 64 hexadecimal digits").hint("`sha256sum FILE` prints them"));
    }
    let kept = cache_folder().map(|folder| folder.join(format!("{expected}.toml")));
    if let Some(bytes) = kept.as_ref().and_then(|path| fs::read(path).ok()).filter(|bytes| hash(bytes) == expected) {
        return Ok(bytes);
    }
    let bytes = fetch(address).map_err(|reason| {
        url.fault(format!("cannot fetch the rules: {reason}")).hint("the network is needed once; later runs use a copy")
    })?;
    let found = hash(&bytes);
    if found != expected {
        return Err(sha256
            .fault(format!("the file at {} does not have this sha256", url.value))
            .hint(format!("its hash is {found}; read the file before you pin that")));
    }
    // Without a copy the next run fetches again, which is no reason to fail this one.
    kept.and_then(|path| keep(&path, &bytes));
    Ok(bytes)
}

/// Plain http only within this machine.
fn is_allowed(url: &Url) -> bool {
    url.scheme() == "https" || (url.scheme() == "http" && is_loopback(url))
}

fn is_loopback(url: &Url) -> bool {
    matches!(url.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"))
}

fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn cache_folder() -> Option<PathBuf> {
    let named = |variable: &str| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let base =
        named("XDG_CACHE_HOME").or_else(|| named("LOCALAPPDATA")).or_else(|| Some(named("HOME")?.join(".cache")));
    Some(base?.join("reflexbot").join("rules"))
}

fn keep(path: &Path, bytes: &[u8]) -> Option<()> {
    fs::create_dir_all(path.parent()?).ok()?;
    let mut file = tempfile::NamedTempFile::new_in(path.parent()?).ok()?;
    file.write_all(bytes).ok()?;
    file.persist(path).ok().map(drop)
}

fn fetch(url: Url) -> Result<Vec<u8>, String> {
    let describe = |error: reqwest::Error| {
        if error.is_timeout() {
            return format!("it took longer than the limit of {} s", PATIENCE.as_secs());
        }
        let cause = std::iter::successors(error.source(), |&cause| cause.source()).last().map(ToString::to_string);
        cause.unwrap_or_else(|| error.without_url().to_string())
    };
    let redirects = reqwest::redirect::Policy::custom(|attempt| {
        let keeps_scheme = attempt.previous().iter().all(|earlier| earlier.scheme() == "http");
        let is_safe = attempt.url().scheme() == "https" || (keeps_scheme && is_allowed(attempt.url()));
        if is_safe && attempt.previous().len() <= MOST_REDIRECTS {
            attempt.follow()
        } else {
            attempt.error(format!("it redirects more than {MOST_REDIRECTS} times, or away from https"))
        }
    });
    let download = async {
        let client = crate::net::client().timeout(PATIENCE).redirect(redirects);
        let client = if is_loopback(&url) { client.no_proxy() } else { client }.build().map_err(describe)?;
        let mut response = client.get(url).send().await.map_err(describe)?;
        if !response.status().is_success() {
            return Err(format!("the server answered {}", response.status()));
        }
        let mut bytes = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(describe)? {
            bytes.extend_from_slice(&chunk);
            if bytes.len() > LARGEST {
                return Err(format!("the file is past the limit of {} MB", LARGEST >> 20));
            }
        }
        Ok(bytes)
    };
    // On a thread of its own, because the caller may be within another runtime.
    let run = || match tokio::runtime::Builder::new_current_thread().enable_all().build() {
        Ok(runtime) => runtime.block_on(download),
        Err(error) => Err(error.to_string()),
    };
    std::thread::scope(|scope| scope.spawn(run).join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
