// The judge of C#, around Roslyn's parser, with the checks of its binder that need no names or types.
// Usage: dotnet Parser.dll tree|spans, with NUL-separated texts on stdin.
using System;
using System.Collections.Generic;
using System.IO;
using System.Reflection;
using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

static class Program
{
    static void Main(string[] arguments)
    {
        // Roslyn asks for newer versions of some libraries than the runtime has, and works with the older.
        string runtime = Path.GetDirectoryName(typeof(object).Assembly.Location);
        AppDomain.CurrentDomain.AssemblyResolve += (_, wanted) =>
        {
            string path = Path.Combine(runtime, new AssemblyName(wanted.Name).Name + ".dll");
            return File.Exists(path) ? Assembly.LoadFrom(path) : null;
        };
        var encoding = new UTF8Encoding(false);
        string input = new StreamReader(Console.OpenStandardInput(), encoding, false).ReadToEnd();
        var texts = new List<string>(input.Split('\0'));
        if (texts[texts.Count - 1] == "") texts.RemoveAt(texts.Count - 1);
        using (var output = new StreamWriter(Console.OpenStandardOutput(), encoding))
            foreach (string text in texts)
                output.WriteLine(Judge.Verdict(text, arguments[0]).Replace('\n', ' ').Replace('\r', ' '));
    }
}

static class Judge
{
    public static string Verdict(string text, string mode)
    {
        // A byte order mark counts for offsets, and is no token.
        var tree = CSharpSyntaxTree.ParseText(text.Replace('\uFEFF', ' '), new CSharpParseOptions(LanguageVersion.Preview));
        foreach (var diagnostic in tree.GetDiagnostics())
            if (diagnostic.Severity == DiagnosticSeverity.Error) return "error " + diagnostic.GetMessage();
        foreach (var node in tree.GetRoot().DescendantNodes())
            if (Fault(node) != null) return "error " + Fault(node);
        if (mode == "spans") return "ok " + Spans(tree.GetRoot(), text);
        bool is_loose = false;
        foreach (var node in tree.GetRoot().DescendantNodes()) is_loose |= IsLooseOperand(node) || IsAssigned(node) && Bare(node) is InvocationExpressionSyntax;
        var printed = new StringBuilder(is_loose ? "loose" : "ok");
        Print(tree.GetRoot(), printed);
        return printed.ToString();
    }

    static SyntaxNode Bare(SyntaxNode node)
    {
        while (true)
        {
            if (node is ParenthesizedExpressionSyntax) node = ((ParenthesizedExpressionSyntax)node).Expression;
            else if (node is ParenthesizedPatternSyntax) node = ((ParenthesizedPatternSyntax)node).Pattern;
            else return node;
        }
    }

    static bool IsStep(SyntaxNode node) =>
        node.IsKind(SyntaxKind.PreIncrementExpression) || node.IsKind(SyntaxKind.PreDecrementExpression) ||
        node.IsKind(SyntaxKind.PostIncrementExpression) || node.IsKind(SyntaxKind.PostDecrementExpression);

    static bool IsStatement(SyntaxNode node) =>
        node is ConditionalAccessExpressionSyntax ? IsStatement(((ConditionalAccessExpressionSyntax)node).WhenNotNull)
        : node is InvocationExpressionSyntax || node is AssignmentExpressionSyntax || node is AwaitExpressionSyntax ||
          node is BaseObjectCreationExpressionSyntax || IsStep(node);

    // A call may return a reference, and since C# 14 `a?.b` may be assigned to.
    static bool IsTarget(SyntaxNode node)
    {
        if (node is ConditionalAccessExpressionSyntax) return node.Parent is AssignmentExpressionSyntax;
        node = Bare(node);
        if (node.IsKind(SyntaxKind.SuppressNullableWarningExpression)) return IsTarget(((PostfixUnaryExpressionSyntax)node).Operand);
        return node is NameSyntax || node is MemberAccessExpressionSyntax || node is ElementAccessExpressionSyntax ||
            node is InvocationExpressionSyntax || node is TupleExpressionSyntax ||
            node is DeclarationExpressionSyntax || node is ImplicitElementAccessSyntax || node is ThisExpressionSyntax ||
            node.IsKind(SyntaxKind.PointerIndirectionExpression) ||
            node is ConditionalExpressionSyntax && ((ConditionalExpressionSyntax)node).WhenTrue is RefExpressionSyntax;
    }

    static bool IsAssigned(SyntaxNode node)
    {
        var argument = node.Parent as ArgumentSyntax;
        return node == (node.Parent as AssignmentExpressionSyntax)?.Left || IsStep(node.Parent) ||
            argument != null && node == argument.Expression && argument.RefKindKeyword.RawKind != 0;
    }

    static string Fault(SyntaxNode node)
    {
        if ((node as IdentifierNameSyntax)?.Identifier.Text == "await") return "undecided: outside async code, await is a name";

        var parent = node.Parent;
        var loop = parent as ForStatementSyntax;
        bool is_statement = parent is ExpressionStatementSyntax || loop != null && node != loop.Condition;
        if (node is ExpressionSyntax && is_statement && !IsStatement(node)) return "CS0201: not a statement";

        if (IsAssigned(node) && !IsTarget(node)) return "CS0131: not a variable";
        if (node is TupleTypeSyntax && parent is ObjectCreationExpressionSyntax) return "CS8181: new takes no tuple type";

        bool is_embedded = parent is StatementSyntax && !(parent is BlockSyntax || parent is LabeledStatementSyntax) || parent is ElseClauseSyntax;
        if (is_embedded && (node is LocalDeclarationStatementSyntax || node is LabeledStatementSyntax || node is LocalFunctionStatementSyntax))
            return "CS1023: an embedded statement cannot be a declaration or have a label";

        var array = node as ArrayCreationExpressionSyntax;
        if (array != null && array.Initializer == null && array.Type.RankSpecifiers[0].Sizes[0] is OmittedArraySizeExpressionSyntax)
            return "CS1586: an array needs a size or an initializer";

        if (node is ThrowExpressionSyntax && !(parent is ConditionalExpressionSyntax || parent.IsKind(SyntaxKind.CoalesceExpression) ||
            parent is ArrowExpressionClauseSyntax || parent is LambdaExpressionSyntax || parent is SwitchExpressionArmSyntax))
            return "CS8115: a throw expression is not allowed here";
        return null;
    }

    static readonly string[] Infix = { "??", "||", "&&", "|", "^", "&", "== !=", "< > <= >= is as", "<< >>", "+ -", "* / %" };

    static int Precedence(SyntaxNode node)
    {
        if (node is LambdaExpressionSyntax || node is QueryExpressionSyntax || node is AssignmentExpressionSyntax) return -2;
        if (node is ConditionalExpressionSyntax) return -1;
        string name = node is IsPatternExpressionSyntax ? "is" : (node as BinaryExpressionSyntax)?.OperatorToken.Text;
        if (name != null) return Array.FindIndex(Infix, level => $" {level} ".Contains($" {name} "));
        if (node is SwitchExpressionSyntax || node is WithExpressionSyntax) return Infix.Length;
        if (node is RangeExpressionSyntax) return Infix.Length + 1;
        return Infix.Length + (node is PrefixUnaryExpressionSyntax || node is CastExpressionSyntax || node is AwaitExpressionSyntax ? 2 : 3);
    }

    // Roslyn goes on after a type or a lambda, as in `a as T + b`, where the standard asks for parentheses.
    static bool IsLooseOperand(SyntaxNode node)
    {
        if (!(node is ExpressionSyntax && node.Parent is ExpressionSyntax) || Precedence(node) >= Precedence(node.Parent)) return false;
        bool is_last = node.Span.End == node.Parent.Span.End && !(node.Parent is ThrowExpressionSyntax || node.Parent is RefExpressionSyntax);
        return node.SpanStart == node.Parent.SpanStart || is_last && !(node.Parent is ConditionalExpressionSyntax);
    }

    // `(a?.b).c` does not pass over `.c`, and differs from `a?.b.c` in Roslyn's tree as it is.
    // So does `(a?.b)?.c`, which compiles where `b` cannot be null and `a?.b?.c` does not.
    static void Print(SyntaxNode node, StringBuilder into)
    {
        node = Bare(node);
        // Braces around statements leave the tree, and so does a block in a block.
        bool is_group = node is BlockSyntax && (node.Parent is StatementSyntax || node.Parent is ElseClauseSyntax || node.Parent is SwitchSectionSyntax);
        if (is_group)
        {
            foreach (var statement in ((BlockSyntax)node).Statements) Print(statement, into);
            return;
        }
        if (node is EmptyStatementSyntax) return;
        if (node is LabeledStatementSyntax)
        {
            into.Append(" label ").Append(((LabeledStatementSyntax)node).Identifier.Text);
            Print(((LabeledStatementSyntax)node).Statement, into);
            return;
        }
        // Whether `a.b` is a qualified name or a member depends on parentheses, as in `x is (a.b)`.
        into.Append(" [").Append(node is QualifiedNameSyntax ? SyntaxKind.SimpleMemberAccessExpression : node.Kind());
        foreach (var child in node.ChildNodesAndTokens())
        {
            if (child.IsNode) Print(child.AsNode(), into);
            else into.Append(' ').Append(child.AsToken().Text);
        }
        into.Append(']');
    }

    static string Category(SyntaxNode node) =>
        node is InvocationExpressionSyntax ? "call"
        : node is ReturnStatementSyntax ? "return"
        : node is LocalDeclarationStatementSyntax ? "declaration"
        : node is MethodDeclarationSyntax || node is LocalFunctionStatementSyntax ? "function"
        : node is IfStatementSyntax ? "if"
        : null;

    // Roslyn nests `a?.b.c` as `a ? (.b.c)`. Its part `.b` is given as `a?.b`, which is how a pattern sees it.
    static int Start(SyntaxNode node)
    {
        var first = node.GetFirstToken().Parent;
        if (!(first is MemberBindingExpressionSyntax || first?.Parent is ElementBindingExpressionSyntax)) return node.SpanStart;
        if (!(node is ExpressionSyntax)) return node.SpanStart;
        var access = node.Parent;
        while (!(access is ConditionalAccessExpressionSyntax && access.SpanStart < node.SpanStart)) access = access.Parent;
        return Start(access);
    }

    static string Spans(SyntaxNode root, string text)
    {
        var bytes = new int[text.Length + 1];
        for (int i = 0; i < text.Length; i++)
            bytes[i + 1] = bytes[i] + (text[i] < 0x80 ? 1 : text[i] < 0x800 || char.IsSurrogate(text[i]) ? 2 : 3);
        var found = new List<string>();
        foreach (var node in root.DescendantNodes())
        {
            string range = $"{bytes[Start(node)]},{bytes[node.Span.End]}";
            bool is_member = node == (node.Parent as MemberAccessExpressionSyntax)?.Name || node.Parent is MemberBindingExpressionSyntax;
            bool is_value = node is ExpressionSyntax && !is_member && !SyntaxFacts.IsInTypeOnlyContext((ExpressionSyntax)node);
            found.Add($"[\"{(is_value ? "expression" : "node")}\",{range}]");
            if (node is VariableDeclaratorSyntax) found.Add($"[\"node\",{bytes[node.SpanStart]},{bytes[node.GetFirstToken().Span.End]}]");
            if (Category(node) != null) found.Add($"[\"{Category(node)}\",{range}]");
        }
        return "[" + string.Join(",", found) + "]";
    }
}
