//! Groups a row of operands and operators by precedence, in the manner of Dijkstra's shunting yard.
//!
//! Kotlin's `!xs.isBlank()` is the row `!`, `xs`, `.isBlank`, `()`. The prefix operator waits on the stack, the two
//! postfix operators bind tighter and close at once, and `!` closes last. That is the post-order of `!((xs.isBlank)())`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Prefix,
    Postfix,
    Infix(Associativity),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    /// Two of one level need parentheses. Without them, they are grouped to the left.
    None,
}

/// All of a node but the operands at its ends: `? b :` in `a ? b : c`, or the arguments of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operator {
    /// Level 0 binds tightest.
    pub level: u8,
    pub fixity: Fixity,
    /// Whether a tighter operator takes it as an operand without parentheses, as in Python's `2 ** -1`.
    pub is_bare_operand: bool,
    /// Whether it counts only below another operator, as a pattern does after C#'s `is`.
    pub is_inner: bool,
}

/// One step in building the grouped row, with the index of the item in the row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GroupingStep {
    /// The item's own text comes next.
    Take(usize),
    /// The operator has all its operands.
    Close(usize),
}

impl Operator {
    pub fn has_left_operand(self) -> bool {
        self.fixity != Fixity::Prefix
    }

    pub fn has_right_operand(self) -> bool {
        self.fixity != Fixity::Postfix
    }

    /// Whether an operand between this operator and a `later` one belongs to this one.
    pub fn binds_before(self, later: Self) -> bool {
        self.level < later.level || (self.level == later.level && later.fixity != Fixity::Infix(Associativity::Right))
    }
}

/// `None` in the row is an operand.
pub fn group(row: impl IntoIterator<Item = Option<Operator>>) -> Vec<GroupingStep> {
    let (mut steps, mut open) = (Vec::new(), Vec::<(usize, Operator)>::new());
    for (index, item) in row.into_iter().enumerate() {
        if let Some(operator) = item.filter(|operator| operator.has_left_operand()) {
            while let Some((earlier, _)) = open.pop_if(|(_, earlier)| earlier.binds_before(operator)) {
                steps.push(GroupingStep::Close(earlier));
            }
        }
        steps.push(GroupingStep::Take(index));
        match item {
            Some(operator) if operator.has_right_operand() => open.push((index, operator)),
            Some(_) => steps.push(GroupingStep::Close(index)),
            None => {}
        }
    }
    steps.extend(open.into_iter().rev().map(|(index, _)| GroupingStep::Close(index)));
    steps
}
