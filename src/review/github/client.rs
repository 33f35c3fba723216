//! Requests to GitHub, one at a time, with time-outs and bounded waits.
//!
//! A request that creates something is never sent twice from here: its caller must first look whether it took effect.

use std::cell::Cell;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use http::{HeaderMap, Method, StatusCode};
use octocrab::Octocrab;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::runtime::Runtime;

use super::context::Server;
use crate::error::{Error, Result};
use crate::report::clipped;

pub const ATTEMPTS: u32 = 3;
/// In all, for one run.
const LONGEST_WAIT: Duration = Duration::from_secs(180);
/// GitHub asks for a second between writes when there are many.
const UNPACED_WRITES: u32 = 20;
/// Of 100 items each.
pub const MOST_PAGES: usize = 200;

pub struct Client<'a> {
    runtime: Runtime,
    rest: Octocrab,
    /// On Enterprise Server, GraphQL is not under the path of the REST API.
    graphql: Octocrab,
    token: String,
    waited: Cell<Duration>,
    writes: Cell<u32>,
    pub warn: &'a dyn Fn(&str),
}

#[derive(Debug)]
pub struct Fault {
    pub kind: Kind,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    BadToken,
    /// The token may not do this, or see this.
    Denied,
    /// GitHub understood, and said no.
    Refused,
    RateLimited,
    /// No answer, or a server error. The request may have taken effect all the same.
    Unanswered,
    Unreadable,
    TooMany,
}

pub type Answer<T> = Result<T, Fault>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Reads,
    /// Doing it twice is as doing it once.
    Sets,
    Creates,
}

struct Request<'r> {
    service: &'r Octocrab,
    method: Method,
    path: &'r str,
    body: Option<&'r Value>,
    effect: Effect,
}

struct Reply {
    status: StatusCode,
    headers: HeaderMap,
    /// `None` if it is not JSON.
    body: Option<Value>,
}

impl<'a> Client<'a> {
    pub fn new(server: &Server, timeout: Duration, warn: &'a dyn Fn(&str)) -> Result<Self> {
        let cannot = |error: &dyn std::error::Error| Error::new(format!("cannot set up HTTP: {}", causes(error)));
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(|e| cannot(&e))?;
        let inside = runtime.enter();
        let http = crate::net::client().timeout(timeout).build().map_err(|error| cannot(&error))?;
        let service = |base: &str| {
            let builder = Octocrab::builder().personal_token(server.token.clone()).base_uri(base);
            builder.and_then(|builder| builder.build_with_reqwest(http.clone())).map_err(|error| cannot(&error))
        };
        let (rest, graphql) = (service(&server.rest)?, service(&server.graphql)?);
        drop(inside);
        Ok(Self {
            runtime,
            rest,
            graphql,
            token: server.token.clone(),
            waited: Cell::default(),
            writes: 0.into(),
            warn,
        })
    }

    pub fn get<T: DeserializeOwned>(&self, path: &str) -> Answer<T> {
        decode(self.read(path)?.body)
    }

    /// Every page of a list. Only the presence of a next page is taken from the `Link` header, never its address.
    pub fn list<T: DeserializeOwned>(&self, path: &str) -> Answer<Vec<T>> {
        let mut items = Vec::new();
        for page in 1..=MOST_PAGES {
            let reply = self.read(&format!("{path}?per_page=100&page={page}"))?;
            let has_next = reply.header("link").is_some_and(|links| links.contains("rel=\"next\""));
            items.extend(decode::<Vec<T>>(reply.body)?);
            if !has_next {
                return Ok(items);
            }
        }
        Err(Fault::too_many(&format!("items at {path}")))
    }

    pub fn write(&self, method: Method, path: &str, body: Option<&Value>, effect: Effect) -> Answer<Value> {
        Ok(self.send(&Request { service: &self.rest, method, path, body, effect })?.body.unwrap_or_default())
    }

    /// The `data` of the answer.
    pub fn graphql(&self, query: &str, variables: &Value, effect: Effect) -> Answer<Value> {
        let body = json!({"query": query, "variables": variables});
        let request =
            Request { service: &self.graphql, method: Method::POST, path: "/graphql", body: Some(&body), effect };
        Ok(decode::<serde_json::Map<_, _>>(self.send(&request)?.body)?.remove("data").unwrap_or_default())
    }

    /// Pauses before trying again, longer each time.
    pub fn back_off(&self, attempt: u32) {
        std::thread::sleep(Duration::from_millis(500 << attempt));
    }

    fn read(&self, path: &str) -> Answer<Reply> {
        self.send(&Request { service: &self.rest, method: Method::GET, path, body: None, effect: Effect::Reads })
    }

    fn send(&self, request: &Request<'_>) -> Answer<Reply> {
        if request.effect != Effect::Reads && self.writes.replace(self.writes.get() + 1) >= UNPACED_WRITES {
            std::thread::sleep(Duration::from_secs(1));
        }
        let (mut failures, mut limits) = (0, 0);
        loop {
            let (kind, words, wait) = match self.exchange(request) {
                Ok(reply) => match reply.trouble() {
                    None => return Ok(reply),
                    Some(kind) => (kind, reply.words(), reply.wait(limits)),
                },
                Err(error) => (Kind::Unanswered, format!("no answer: {}", causes(&error)), Duration::ZERO),
            };
            if kind == Kind::RateLimited && limits < 2 * ATTEMPTS && wait <= LONGEST_WAIT - self.waited.get() {
                (self.warn)(&format!("GitHub's rate limit is reached; waiting {} s", wait.as_secs()));
                std::thread::sleep(wait);
                self.waited.set(self.waited.get() + wait);
                limits += 1;
            } else if kind == Kind::Unanswered && request.effect != Effect::Creates && failures + 1 < ATTEMPTS {
                self.back_off(failures);
                failures += 1;
            } else {
                let until =
                    if kind == Kind::RateLimited { format!(" (for {} s more)", wait.as_secs()) } else { "".into() };
                let words = words.replace(&self.token, "***");
                let message = format!("{} {}: {}{until}", request.method, request.path, clipped(&words, 500));
                return Err(Fault { kind, message });
            }
        }
    }

    fn exchange(&self, request: &Request<'_>) -> octocrab::Result<Reply> {
        let builder = http::Request::builder().method(&request.method).uri(request.path);
        let builder = builder.header(http::header::ACCEPT, "application/vnd.github+json");
        self.runtime.block_on(async {
            let response = request.service.execute(request.service.build_request(builder, request.body)?).await?;
            let (status, headers) = (response.status(), response.headers().clone());
            let body = serde_json::from_str(&request.service.body_to_string(response).await?).ok();
            Ok(Reply { status, headers, body })
        })
    }
}

impl Reply {
    fn trouble(&self) -> Option<Kind> {
        let is_limited = || {
            self.header("retry-after").is_some()
                || self.is_spent()
                || self.words().to_lowercase().contains("rate limit")
        };
        Some(match self.status.as_u16() {
            // GraphQL reports its errors with a 200.
            200..300 => match self.body.as_ref()?.get("errors")?.get(0)?["type"].as_str() {
                Some("RATE_LIMITED" | "RATE_LIMIT") => Kind::RateLimited,
                Some("FORBIDDEN" | "NOT_FOUND" | "INSUFFICIENT_SCOPES") => Kind::Denied,
                Some(_) => Kind::Refused,
                None => Kind::Unanswered,
            },
            401 => Kind::BadToken,
            429 => Kind::RateLimited,
            403 if is_limited() => Kind::RateLimited,
            403 | 404 => Kind::Denied,
            408 | 500.. => Kind::Unanswered,
            _ => Kind::Refused,
        })
    }

    fn words(&self) -> String {
        let body = self.body.as_ref().unwrap_or(&Value::Null);
        // The entries of `errors` are strings on some endpoints and objects on others.
        let details =
            body["errors"].as_array().into_iter().flatten().map(|error| error.get("message").unwrap_or(error));
        let said = [&body["message"]].into_iter().chain(details).filter_map(Value::as_str);
        said.fold(format!("status {}", self.status.as_u16()), |words, more| format!("{words}: {more}"))
    }

    /// How long a rate limit asks us to wait, after `earlier` waits for the same request.
    fn wait(&self, earlier: u32) -> Duration {
        let number = |name| self.header(name)?.parse::<u64>().ok();
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        let until_reset =
            number("x-ratelimit-reset").filter(|_| self.is_spent()).map(|at| at.saturating_sub(now).max(1));
        Duration::from_secs(number("retry-after").or(until_reset).unwrap_or(60 << earlier))
    }

    fn is_spent(&self) -> bool {
        self.header("x-ratelimit-remaining") == Some("0")
    }

    fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }
}

impl Fault {
    pub fn unreadable(what: impl std::fmt::Display) -> Self {
        Self { kind: Kind::Unreadable, message: format!("cannot read the answer: {what}") }
    }

    pub fn too_many(items: &str) -> Self {
        Self { kind: Kind::TooMany, message: format!("the {items} are past the limit of {MOST_PAGES} pages of 100") }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        let error = Self::new(format!("GitHub: {}", fault.message));
        match fault.kind {
            Kind::BadToken => error.hint("the token is wrong or has expired"),
            Kind::Denied => error.hint(
                "check the repository and the number, and that the token has `contents: read` and `pull-requests: write`",
            ),
            Kind::RateLimited | Kind::Unanswered => error.hint("run it again later; nothing is posted twice"),
            Kind::Unreadable => error.hint("check that GITHUB_API_URL names GitHub's API"),
            Kind::TooMany => error.hint("`bot check --base REV` reports the same findings, and needs no API"),
            Kind::Refused => error,
        }
    }
}

pub fn decode<T: DeserializeOwned>(body: Option<Value>) -> Answer<T> {
    let body = body.ok_or_else(|| Fault::unreadable("it is not JSON"))?;
    // The parser's own message would quote the answer.
    serde_json::from_value(body).map_err(|_| Fault::unreadable("it lacks what GitHub's API promises"))
}

/// The first line of each cause, since octocrab adds a backtrace to its own.
fn causes(error: &dyn std::error::Error) -> String {
    let mut words = String::new();
    for cause in std::iter::successors(Some(error), |error| error.source()) {
        let line = cause.to_string().lines().next().unwrap_or_default().to_owned();
        if !words.contains(&line) {
            words = if words.is_empty() { line } else { format!("{words}: {line}") };
        }
    }
    words
}
