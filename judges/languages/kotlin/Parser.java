// The judge of Kotlin, around the compiler's own parser, with the checks of its front end that need no names or types.
// Usage: java Parser tree|spans, with NUL-separated texts on stdin.
import java.io.BufferedOutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.jetbrains.kotlin.cli.FrontendConfigurationKeysKt;
import org.jetbrains.kotlin.cli.jvm.compiler.EnvironmentConfigFiles;
import org.jetbrains.kotlin.cli.jvm.compiler.KotlinCoreEnvironment;
import org.jetbrains.kotlin.com.intellij.openapi.util.Disposer;
import org.jetbrains.kotlin.com.intellij.psi.*;
import org.jetbrains.kotlin.compiler.plugin.CompilerPluginRegistrar;
import org.jetbrains.kotlin.config.CompilerConfiguration;
import org.jetbrains.kotlin.lexer.KtTokens;
import org.jetbrains.kotlin.psi.*;

public class Parser {
    public static void main(String[] arguments) throws Exception {
        var configuration = new CompilerConfiguration();
        FrontendConfigurationKeysKt.setExtensionsStorage(configuration, new CompilerPluginRegistrar.ExtensionStorage());
        var environment = KotlinCoreEnvironment.createForProduction(
                Disposer.newDisposable(), configuration, EnvironmentConfigFiles.JVM_CONFIG_FILES);
        var factory = new KtPsiFactory(environment.getProject(), false);
        var out = new PrintStream(new BufferedOutputStream(System.out), false, StandardCharsets.UTF_8);
        var texts = new ArrayList<>(List.of(new String(System.in.readAllBytes(), StandardCharsets.UTF_8).split("\0", -1)));
        if (texts.get(texts.size() - 1).isEmpty()) texts.remove(texts.size() - 1);
        for (String text : texts) {
            // The compiler's reader takes these away before the lexer runs.
            var file = factory.createFile(text.replace("\r\n", " \n").replace('\uFEFF', ' '));
            out.println(verdict(file, text, arguments[0]).replace('\n', ' '));
        }
        out.flush();
        System.exit(0);
    }

    static String verdict(KtFile file, String text, String mode) {
        var all = new ArrayList<PsiElement>(List.of(file));
        for (int i = 0; i < all.size(); i++)
            for (var child = all.get(i).getFirstChild(); child != null; child = child.getNextSibling()) all.add(child);
        for (var node : all) if (node instanceof PsiErrorElement error) return "error " + error.getErrorDescription();
        for (var node : all) if (fault(node) != null) return "error " + fault(node);
        if (mode.equals("spans")) return "ok " + spans(all, text);
        // `a += b` may be a call of plusAssign on any value.
        boolean isLoose = all.stream().anyMatch(node -> isAssignment(node) && !isTarget(((KtBinaryExpression) node).getLeft()));
        var printed = new StringBuilder(isLoose ? "loose" : "ok");
        print(file, printed);
        return printed.toString();
    }

    static PsiElement bare(PsiElement node) {
        while (node instanceof KtParenthesizedExpression group) node = group.getExpression();
        return node;
    }

    static boolean isAssignment(PsiElement node) {
        return node instanceof KtBinaryExpression binary && KtTokens.ALL_ASSIGNMENTS.contains(binary.getOperationToken());
    }

    static boolean isTarget(PsiElement node) {
        node = bare(node);
        return node instanceof KtNameReferenceExpression || node instanceof KtArrayAccessExpression
                || node instanceof KtAnnotatedExpression annotated && isTarget(annotated.getBaseExpression())
                || node instanceof KtQualifiedExpression member && member.getSelectorExpression() instanceof KtNameReferenceExpression;
    }

    static boolean standsAsStatement(PsiElement node) {
        var parent = node.getParent();
        if (parent instanceof KtLabeledExpression || parent instanceof KtAnnotatedExpression) return standsAsStatement(parent);
        return parent instanceof KtBlockExpression || parent instanceof KtContainerNodeForControlStructureBody
                || parent instanceof KtWhenEntry;
    }

    static String fault(PsiElement node) {
        boolean isStatement = isAssignment(node) || node instanceof KtLoopExpression;
        if (isStatement && !standsAsStatement(node)) return "only expressions are allowed here";
        if (node instanceof KtBinaryExpression binary && binary.getOperationToken() == KtTokens.EQ && !isTarget(binary.getLeft()))
            return "variable expected";
        if (node instanceof KtUnaryExpression unary && KtTokens.INCREMENT_AND_DECREMENT.contains(unary.getOperationToken())
                && !isTarget(unary.getBaseExpression()))
            return "variable expected";
        if (node instanceof KtQualifiedExpression member && !(member.getSelectorExpression() instanceof KtNameReferenceExpression
                || member.getSelectorExpression() instanceof KtCallExpression))
            return "the expression cannot be a selector";
        return null;
    }

    static void print(PsiElement node, StringBuilder into) {
        node = bare(node);
        if (node instanceof PsiWhiteSpace || node instanceof PsiComment || node.getNode().getElementType() == KtTokens.SEMICOLON) return;
        var parent = node.getParent();
        if (node instanceof KtBlockExpression block && (parent instanceof KtContainerNodeForControlStructureBody || parent instanceof KtWhenEntry)) {
            for (var statement : block.getStatements()) print(statement, into);
        } else if (node instanceof KtCallExpression call && call.getCalleeExpression().textMatches("group")) {
            // Braces alone would be a lambda, so the lists group statements as `group { ... }`.
            for (var statement : call.getLambdaArguments().get(0).getLambdaExpression().getBodyExpression().getStatements()) print(statement, into);
        } else if (node instanceof KtContainerNodeForControlStructureBody) {
            for (var child : node.getChildren()) print(child, into);
        } else if (node instanceof KtTypeReference || node instanceof KtNullableType) {
            // Parentheses around a type are tokens of these.
            for (var child = node.getFirstChild(); child != null; child = child.getNextSibling())
                if (!child.textMatches("(") && !child.textMatches(")")) print(child, into);
        } else if (node instanceof KtStringTemplateEntryWithExpression entry) {
            into.append(" [TEMPLATE");
            print(entry.getExpression(), into);
            into.append(']');
        } else if (node instanceof KtQualifiedExpression member) {
            // The compiler has `a.f(x)` as `a . f(x)`. It is printed as `(a.f)(x)`, which is how a pattern sees it.
            printSelector(member, member.getSelectorExpression(), into);
        } else if (node instanceof KtCallExpression call) {
            into.append(" [CALL");
            print(call.getCalleeExpression(), into);
            printArguments(call, into);
        } else if (node.getFirstChild() == null && !(node instanceof KtBlockExpression)) {
            if (node.getTextLength() > 0) into.append(' ').append(node.getText());
        } else {
            into.append(" [").append(node.getNode().getElementType());
            for (var child = node.getFirstChild(); child != null; child = child.getNextSibling()) print(child, into);
            into.append(']');
        }
    }

    static void printSelector(KtQualifiedExpression member, PsiElement selector, StringBuilder into) {
        if (selector instanceof KtCallExpression call) {
            into.append(" [CALL");
            printSelector(member, call.getCalleeExpression(), into);
            printArguments(call, into);
            return;
        }
        into.append(" [").append(member.getOperationSign());
        print(member.getReceiverExpression(), into);
        print(selector, into);
        into.append(']');
    }

    static void printArguments(KtCallExpression call, StringBuilder into) {
        for (var child = call.getCalleeExpression().getNextSibling(); child != null; child = child.getNextSibling()) print(child, into);
        into.append(']');
    }

    static String category(PsiElement node) {
        if (node instanceof KtQualifiedExpression member) return member.getSelectorExpression() instanceof KtCallExpression ? "call" : null;
        if (node instanceof KtCallExpression)
            return node.getParent() instanceof KtQualifiedExpression member && member.getSelectorExpression() == node ? null : "call";
        if (node instanceof KtReturnExpression) return "return";
        if (node instanceof KtProperty property && property.getParent() instanceof KtBlockExpression) return "declaration";
        if (node instanceof KtNamedFunction) return "function";
        if (node instanceof KtIfExpression) return "if";
        return null;
    }

    static boolean isValue(PsiElement node) {
        if (node.getParent() instanceof KtQualifiedExpression member && member.getSelectorExpression() == node) return false;
        return node instanceof KtExpression && !(node instanceof KtDeclaration || node instanceof KtBlockExpression
                || node instanceof KtOperationReferenceExpression || node.getParent() instanceof KtUserType || isAssignment(node));
    }

    static String spans(List<PsiElement> all, String text) {
        var bytes = new int[text.length() + 1];
        for (int i = 0; i < text.length(); i++) {
            char unit = text.charAt(i);
            bytes[i + 1] = bytes[i] + (unit < 0x80 ? 1 : unit < 0x800 || Character.isSurrogate(unit) ? 2 : 3);
        }
        var found = new ArrayList<String>();
        for (var node : all) {
            if (node.getFirstChild() == null || node instanceof PsiFile || node instanceof PsiComment) continue;
            // A declaration holds the comments around it.
            PsiElement first = node.getFirstChild(), last = node.getLastChild();
            while (first instanceof PsiComment || first instanceof PsiWhiteSpace) first = first.getNextSibling();
            while (last instanceof PsiComment || last instanceof PsiWhiteSpace) last = last.getPrevSibling();
            if (first == null) continue;
            String range = bytes[first.getTextRange().getStartOffset()] + "," + bytes[last.getTextRange().getEndOffset()];
            found.add("[\"" + (isValue(node) ? "expression" : "node") + "\"," + range + "]");
            if (category(node) != null) found.add("[\"" + category(node) + "\"," + range + "]");
        }
        return "[" + String.join(",", found) + "]";
    }
}
