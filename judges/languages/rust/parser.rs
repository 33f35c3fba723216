//! syn for the tree, rustc's parser for what syn lets through, and the later checks that need no names or types.

use std::io::{BufWriter, Read, Write};
use std::mem::{replace, take};
use std::process::{Command, Stdio};

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, Macro, Stmt, Token, Type, UnOp};

const NO_END: &str = "no_end_of_range";

fn arguments(call: &Macro) -> Option<Punctuated<Expr, Token![,]>> {
    call.parse_body_with(Punctuated::parse_terminated).ok()
}

fn is_place(expr: &Expr) -> bool {
    match expr {
        Expr::Paren(group) => is_place(&group.expr),
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)),
        _ => matches!(expr, Expr::Path(_) | Expr::Field(_) | Expr::Index(_) | Expr::Macro(_)),
    }
}

fn is_assignee(expr: &Expr) -> bool {
    let is_element = |expr: &Expr| {
        is_assignee(expr) || matches!(expr, Expr::Range(rest) if rest.start.is_none() && rest.end.is_none())
    };
    match expr {
        Expr::Paren(group) => is_assignee(&group.expr),
        Expr::Tuple(tuple) => tuple.elems.iter().all(is_element),
        Expr::Array(array) => array.elems.iter().all(is_element),
        Expr::Struct(record) => record.rest.is_none() && record.fields.iter().all(|field| is_assignee(&field.expr)),
        Expr::Call(call) => matches!(*call.func, Expr::Path(_)) && call.args.iter().all(is_element),
        _ => matches!(expr, Expr::Infer(_)) || is_place(expr),
    }
}

fn is_compound_assignment(operator: &BinOp) -> bool {
    let text = operator.to_token_stream().to_string();
    text.ends_with('=') && !matches!(text.as_str(), "==" | "!=" | "<=" | ">=")
}

/// Only names tell `f(a) = b` from a tuple struct that is taken apart.
fn has_call(assignee: &Expr) -> bool {
    match assignee {
        Expr::Paren(group) => has_call(&group.expr),
        Expr::Tuple(syn::ExprTuple { elems, .. }) | Expr::Array(syn::ExprArray { elems, .. }) => {
            elems.iter().any(has_call)
        }
        Expr::Struct(record) => record.fields.iter().any(|field| has_call(&field.expr)),
        _ => matches!(assignee, Expr::Call(_)),
    }
}

/// Whether it has an operand that rustc takes without parentheses, though the Reference's table of precedence does not.
fn is_loose(expr: &Expr) -> bool {
    let (left, right) = match expr {
        Expr::Assign(assign) => return has_call(&assign.left),
        Expr::Binary(binary) if is_compound_assignment(&binary.op) => (None, None),
        Expr::Binary(binary) => (Some(&binary.left), Some(&binary.right)),
        Expr::Range(range) => (range.start.as_ref(), range.end.as_ref()),
        Expr::Unary(syn::ExprUnary { expr, .. })
        | Expr::Reference(syn::ExprReference { expr, .. })
        | Expr::RawAddr(syn::ExprRawAddr { expr, .. }) => (None, Some(expr)),
        Expr::Cast(syn::ExprCast { expr, .. })
        | Expr::Try(syn::ExprTry { expr, .. })
        | Expr::Index(syn::ExprIndex { expr, .. })
        | Expr::Call(syn::ExprCall { func: expr, .. })
        | Expr::Await(syn::ExprAwait { base: expr, .. })
        | Expr::Field(syn::ExprField { base: expr, .. })
        | Expr::MethodCall(syn::ExprMethodCall { receiver: expr, .. }) => (Some(expr), None),
        _ => (None, None),
    };
    left.is_some_and(|left| matches!(**left, Expr::Range(_) | Expr::Closure(_) | Expr::Return(_) | Expr::Break(_)))
        || right.is_some_and(|right| matches!(**right, Expr::Range(_)))
}

#[derive(Clone, Copy, Default)]
struct Scope {
    in_loop: bool,
    in_async: bool,
}

#[derive(Default)]
struct Checker {
    scope: Scope,
    fault: Option<&'static str>,
    is_loose: bool,
}

impl Checker {
    fn require(&mut self, holds: bool, fault: &'static str) {
        self.fault = self.fault.or((!holds).then_some(fault));
    }

    fn within(&mut self, scope: Scope, visit: impl FnOnce(&mut Self)) {
        let outer = replace(&mut self.scope, scope);
        visit(self);
        self.scope = outer;
    }

    fn function(&mut self, is_async: bool, visit: impl FnOnce(&mut Self)) {
        self.within(Scope { in_loop: false, in_async: is_async }, visit);
    }

    fn loop_body(&mut self, body: &mut Block) {
        self.within(Scope { in_loop: true, ..self.scope }, |checker| checker.visit_block_mut(body));
    }

    /// `let` stands only here, in a chain of `&&` without parentheses.
    fn condition(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Let(binding) => self.visit_expr_mut(&mut binding.expr),
            Expr::Binary(chain) if matches!(chain.op, BinOp::And(_)) => {
                self.condition(&mut chain.left);
                self.condition(&mut chain.right);
            }
            _ => self.visit_expr_mut(expr),
        }
    }
}

impl VisitMut for Checker {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.is_loose |= is_loose(expr);
        match expr {
            Expr::Assign(assign) => self.require(is_assignee(&assign.left), "invalid left-hand side of assignment"),
            Expr::Binary(binary) if is_compound_assignment(&binary.op) => {
                self.require(is_place(&binary.left), "invalid left-hand side of assignment");
            }
            Expr::Let(_) => self.require(false, "expected expression, found `let` statement"),
            Expr::Await(_) => {
                self.require(self.scope.in_async, "`await` is only allowed inside `async` functions and blocks")
            }
            Expr::Break(jump) => self.require(self.scope.in_loop || jump.label.is_some(), "`break` outside of a loop"),
            Expr::Continue(_) => self.require(self.scope.in_loop, "`continue` outside of a loop"),
            _ => {}
        }
        match expr {
            Expr::If(choice) => {
                self.condition(&mut choice.cond);
                self.visit_block_mut(&mut choice.then_branch);
                choice.else_branch.iter_mut().for_each(|(_, other)| self.visit_expr_mut(other));
            }
            Expr::While(repeat) => {
                self.condition(&mut repeat.cond);
                self.loop_body(&mut repeat.body);
            }
            Expr::ForLoop(repeat) => {
                self.visit_expr_mut(&mut repeat.expr);
                self.loop_body(&mut repeat.body);
            }
            Expr::Loop(repeat) => self.loop_body(&mut repeat.body),
            Expr::Async(task) => self.function(true, |checker| checker.visit_block_mut(&mut task.block)),
            Expr::Closure(closure) => {
                self.function(closure.asyncness.is_some(), |checker| checker.visit_expr_mut(&mut closure.body));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        arm.guard.iter_mut().for_each(|(_, guard)| self.condition(guard));
        self.visit_expr_mut(&mut arm.body);
    }

    fn visit_local_init_mut(&mut self, init: &mut syn::LocalInit) {
        let is_lazy = matches!(&*init.expr, Expr::Binary(binary) if matches!(binary.op, BinOp::And(_) | BinOp::Or(_)));
        self.require(init.diverge.is_none() || !is_lazy, "`&&` and `||` cannot be directly assigned in `let...else`");
        visit_mut::visit_local_init_mut(self, init);
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        let is_async = matches!(item, syn::Item::Fn(function) if function.sig.asyncness.is_some());
        self.function(is_async, |checker| visit_mut::visit_item_mut(checker, item));
    }

    fn visit_impl_item_fn_mut(&mut self, item: &mut syn::ImplItemFn) {
        self.function(item.sig.asyncness.is_some(), |checker| visit_mut::visit_impl_item_fn_mut(checker, item));
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        match arguments(call) {
            Some(mut list) => list.iter_mut().for_each(|argument| self.visit_expr_mut(argument)),
            None => self.require(!call.path.is_ident("assert_eq"), "the macro takes expressions"),
        }
    }
}

/// Puts exactly one pair of parentheses around each expression and type, so that the tokens spell the tree.
struct Normalizer;

fn unparen(mut expr: Expr) -> Expr {
    while let Expr::Paren(group) = expr {
        expr = *group.expr;
    }
    expr
}

fn or_pattern(left: syn::Pat, right: syn::Pat) -> syn::Pat {
    syn::Pat::Or(syn::PatOr { attrs: Vec::new(), leading_vert: None, cases: Punctuated::from_iter([left, right]) })
}

/// A block counts as its statements, so that braces are a group as parentheses are.
fn splice(statements: Vec<Stmt>, into: &mut Vec<Stmt>) {
    for statement in statements {
        match statement {
            Stmt::Expr(expr, end) => match unparen(expr) {
                Expr::Block(inner) if inner.label.is_none() => splice(inner.block.stmts, into),
                Expr::Verbatim(tokens) if tokens.is_empty() => {}
                expr => into.push(Stmt::Expr(expr, end)),
            },
            Stmt::Macro(call) => {
                into.push(Stmt::Expr(
                    Expr::Macro(syn::ExprMacro { attrs: call.attrs, mac: call.mac }),
                    call.semi_token,
                ));
            }
            other => into.push(other),
        }
    }
}

impl VisitMut for Normalizer {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let mut inner = unparen(replace(expr, Expr::PLACEHOLDER));
        visit_mut::visit_expr_mut(self, &mut inner);
        *expr = Expr::Verbatim(quote::quote!((#inner)));
    }

    fn visit_type_mut(&mut self, kind: &mut Type) {
        let mut inner = replace(kind, Type::Verbatim(TokenStream::new()));
        while let Type::Paren(group) = inner {
            inner = *group.elem;
        }
        visit_mut::visit_type_mut(self, &mut inner);
        *kind = Type::Verbatim(quote::quote!((#inner)));
    }

    fn visit_pat_mut(&mut self, pattern: &mut syn::Pat) {
        let mut inner = replace(pattern, syn::Pat::Verbatim(TokenStream::new()));
        while let syn::Pat::Paren(group) = inner {
            inner = *group.pat;
        }
        if let syn::Pat::Or(choice) = &mut inner {
            // `a | b | c` is one node here, and means `(a | b) | c`.
            let cases = take(&mut choice.cases).into_iter();
            inner = cases.reduce(or_pattern).expect("it has cases");
        }
        visit_mut::visit_pat_mut(self, &mut inner);
        *pattern = syn::Pat::Verbatim(quote::quote!((#inner)));
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        splice(take(&mut block.stmts), &mut block.stmts);
        // Only the last `;` has a meaning.
        for statement in block.stmts.iter_mut().rev().skip(1) {
            if let Stmt::Expr(_, end) = statement {
                *end = Some(Default::default());
            }
        }
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        arm.comma = Some(Default::default());
        visit_mut::visit_arm_mut(self, arm);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        field.colon_token = Some(Default::default());
        visit_mut::visit_field_value_mut(self, field);
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        if let Some(mut list) = arguments(call) {
            list.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
            call.tokens = list.to_token_stream();
        }
    }
}

/// Leaves out commas: each element has its parentheses, and one at the end of a list means nothing.
fn write_tokens(tokens: TokenStream, out: &mut String) {
    for token in tokens {
        match token {
            TokenTree::Group(group) => {
                let (open, close) = match group.delimiter() {
                    proc_macro2::Delimiter::Brace => ('{', '}'),
                    proc_macro2::Delimiter::Bracket => ('[', ']'),
                    _ => ('(', ')'),
                };
                out.push(open);
                write_tokens(group.stream(), out);
                out.push(close);
            }
            TokenTree::Punct(mark) => out.extend(Some(mark.as_char()).filter(|&mark| mark != ',')),
            word => *out += &format!("{} ", word.to_string().replace('\n', "\\n")),
        }
    }
}

#[derive(Default)]
struct Spans(Vec<String>);

impl Spans {
    /// Attributes are not part of the range.
    fn add(&mut self, category: &str, node: &impl ToTokens) {
        let tokens: Vec<TokenTree> = node.to_token_stream().into_iter().collect();
        let attributes =
            tokens.chunks(2).take_while(|pair| matches!(&pair[0], TokenTree::Punct(mark) if mark.as_char() == '#'));
        if let (Some(first), Some(last)) = (tokens.get(2 * attributes.count()), tokens.last()) {
            self.0.push(format!(
                "[\"{category}\",{},{}]",
                first.span().byte_range().start,
                last.span().byte_range().end
            ));
        }
    }
}

macro_rules! visit_as {
    ($($method:ident $kind:ident $category:literal,)*) => {$(
        fn $method(&mut self, node: &mut syn::$kind) {
            self.add($category, node);
            visit_mut::$method(self, node);
        }
    )*};
}

impl VisitMut for Spans {
    visit_as! {
        visit_expr_mut Expr "expression",
        visit_expr_call_mut ExprCall "call",
        visit_expr_return_mut ExprReturn "return",
        visit_expr_if_mut ExprIf "if",
        visit_local_mut Local "declaration",
        visit_item_fn_mut ItemFn "function",
        visit_impl_item_fn_mut ImplItemFn "function",
        visit_type_mut Type "node",
        visit_pat_mut Pat "node",
        visit_stmt_mut Stmt "node",
        visit_path_mut Path "node",
        visit_ident_mut Ident "node",
        visit_field_value_mut FieldValue "node",
        visit_generic_argument_mut GenericArgument "node",
        visit_type_param_bound_mut TypeParamBound "node",
        visit_receiver_mut Receiver "node",
    }

    /// `a.b` in `a.b()` counts as a node, as it does in the other languages, so that `$F()` may find a method call.
    fn visit_expr_method_call_mut(&mut self, call: &mut syn::ExprMethodCall) {
        let syn::ExprMethodCall { receiver, dot_token, method, turbofish, .. } = &*call;
        self.add("node", &quote::quote!(#receiver #dot_token #method));
        self.add("node", &quote::quote!(#receiver #dot_token #method #turbofish));
        self.add("call", call);
        visit_mut::visit_expr_method_call_mut(self, call);
    }

    fn visit_expr_struct_mut(&mut self, record: &mut syn::ExprStruct) {
        let syn::ExprStruct { dot2_token, rest, .. } = &*record;
        self.add("node", &quote::quote!(#dot2_token #rest));
        visit_mut::visit_expr_struct_mut(self, record);
    }

    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        // What follows the first argument of `matches!` is a pattern, however much it looks like an expression.
        let count = if call.path.is_ident("matches") { 1 } else { usize::MAX };
        arguments(call).iter_mut().flatten().take(count).for_each(|argument| self.visit_expr_mut(argument));
    }
}

fn answer(wants_spans: bool, text: &str) -> String {
    // syn expects an operand in `let p = a.. else`, where rustc does not. The stand-in is dropped from the tree.
    let text = if wants_spans { text.into() } else { text.replace(".. else", &format!("..{NO_END} else")) };
    let mut file: syn::File = match syn::parse_str(&text) {
        Ok(file) => file,
        Err(error) => return format!("error {error}"),
    };
    if wants_spans {
        let mut spans = Spans::default();
        spans.visit_file_mut(&mut file);
        return format!("ok [{}]", spans.0.join(","));
    }
    let mut checker = Checker::default();
    checker.visit_file_mut(&mut file);
    if let Some(fault) = checker.fault {
        return format!("error {fault}");
    }
    Normalizer.visit_file_mut(&mut file);
    let mut line = String::from(if checker.is_loose { "loose " } else { "ok " });
    write_tokens(file.to_token_stream(), &mut line);
    line.replace(&format!("({NO_END} )"), "")
}

/// Has rustc parse each text that syn took, as the argument of a macro that drops it, so that no name is looked up.
fn ask_rustc(texts: &[&str], answers: &mut [String]) -> std::io::Result<()> {
    let mut program = String::from("macro_rules! parse { ($($item:item)*) => {} }\n");
    let mut text_of_line = vec![None; 2];
    for (number, text) in texts.iter().enumerate().filter(|(number, _)| !answers[*number].starts_with("error")) {
        program += &format!("parse! {{ {text}\n}}\n");
        text_of_line.extend(vec![Some(number); text.matches('\n').count() + 2]);
    }
    let mut rustc = Command::new("rustc")
        .args([
            "-",
            "--edition=2024",
            "--crate-type=lib",
            "--emit=metadata=-",
            "--error-format=short",
            "--cap-lints=allow",
        ])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    rustc.stdin.take().expect("it is piped").write_all(program.as_bytes())?;
    let output = rustc.wait_with_output()?;
    let errors = String::from_utf8_lossy(&output.stderr);
    let mut is_explained = output.status.success();
    for (place, message) in errors.lines().filter_map(|line| line.split_once(": error")) {
        let line = place.split(':').nth(1).and_then(|line| line.parse::<usize>().ok());
        if let Some(number) = line.and_then(|line| *text_of_line.get(line)?) {
            answers[number] = format!("error rustc{message}");
            is_explained = true;
        }
    }
    if is_explained {
        Ok(())
    } else {
        Err(std::io::Error::other(errors.into_owned()))
    }
}

fn main() -> std::io::Result<()> {
    let wants_spans = std::env::args().nth(1).as_deref() == Some("spans");
    let mut input = Vec::new();
    std::io::stdin().read_to_end(&mut input)?;
    let input = String::from_utf8_lossy(&input);
    let texts: Vec<&str> = input.split_terminator('\0').collect();
    let mut answers = Vec::new();
    for text in &texts {
        answers.push(answer(wants_spans, text));
        proc_macro2::extra::invalidate_current_thread_spans();
    }
    if !wants_spans {
        ask_rustc(&texts, &mut answers)?;
    }
    let mut out = BufWriter::new(std::io::stdout().lock());
    answers.iter().try_for_each(|line| writeln!(out, "{line}"))?;
    out.flush()
}
