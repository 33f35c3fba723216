import com.sun.source.tree.*;
import com.sun.source.util.*;
import java.io.*;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.*;
import javax.tools.*;

/** javac's parser, and those of its later checks that need no names or types. */
public class Parser {
    static final int BATCH = 2000;
    static final List<String> OPTIONS = List.of(
        "-proc:none", "-Xmaxerrs", "100000000", "-XDallowStringFolding=false",
        "--enable-preview", "-source", "" + Runtime.version().feature());

    static class Text extends SimpleJavaFileObject {
        final String code;
        String error;

        Text(int number, String code) {
            super(URI.create("string:///K" + number + ".java"), Kind.SOURCE);
            this.code = code;
        }

        @Override
        public CharSequence getCharContent(boolean lenient) {
            return code;
        }
    }

    /** Writes a tree without parentheses, in which a block counts as its statements. */
    static class Printer extends TreeScanner<Void, Void> {
        final StringBuilder out = new StringBuilder();
        final Deque<Tree> ancestors = new ArrayDeque<>();
        String error;
        boolean isLoose;

        @Override
        public Void scan(Iterable<? extends Tree> nodes, Void none) {
            out.append('[');
            super.scan(nodes, none);
            out.append(']');
            return null;
        }

        @Override
        public Void scan(Tree node, Void none) {
            if (node == null) {
                out.append('_');
            } else if (node instanceof ParenthesizedTree group) {
                scan(group.getExpression(), none);
            } else if (node instanceof LiteralTree literal && literal.getValue() instanceof Number && node.toString().startsWith("-")) {
                // javac reads `-1` as one literal, and `-(1)` as two nodes.
                out.append("(UNARY_MINUS (" + node.getKind() + " " + node.toString().substring(1) + "))");
            } else if (node instanceof BlockTree block
                    && ancestors.peek() instanceof StatementTree && !(ancestors.peek() instanceof ClassTree)) {
                block.getStatements().forEach(statement -> scan(statement, none));
            } else if (node instanceof BlockTree block) {
                out.append(block.isStatic() ? "static{" : "{");
                ancestors.push(node);
                block.getStatements().forEach(statement -> scan(statement, none));
                ancestors.pop();
                out.append('}');
            } else if (!(node instanceof EmptyStatementTree)) {
                if (error == null) error = fault(node);
                isLoose |= isLoose(node);
                out.append('(').append(node.getKind()).append(' ').append(label(node));
                ancestors.push(node);
                node.accept(this, none);
                ancestors.pop();
                out.append(')');
            }
            return null;
        }

        @Override
        public Void visitIf(IfTree node, Void none) {
            scan(node.getCondition(), none);
            scan(node.getThenStatement(), none);
            out.append("else");
            return scan(node.getElseStatement(), none);
        }

        static Object label(Tree node) {
            if (node instanceof IdentifierTree name) return name.getName();
            if (node instanceof MemberSelectTree member) return member.getIdentifier();
            if (node instanceof MemberReferenceTree member) return member.getName();
            if (node instanceof VariableTree variable) return variable.getName();
            if (node instanceof MethodTree method) return method.getName();
            if (node instanceof ClassTree type) return type.getSimpleName();
            if (node instanceof ModifiersTree modifiers) return modifiers.getFlags();
            return node instanceof LiteralTree || node instanceof PrimitiveTypeTree ? node : "";
        }

        String fault(Tree node) {
            ExpressionTree target = null;
            if (node instanceof AssignmentTree assignment) target = assignment.getVariable();
            if (node instanceof CompoundAssignmentTree assignment) target = assignment.getVariable();
            if (node instanceof UnaryTree unary && node.getKind().name().endsWith("CREMENT")) target = unary.getExpression();
            if (target != null && !isVariable(target)) return "required: variable, found: value";
            if (node instanceof BreakTree jump && jump.getLabel() == null && !isInLoop(true)) return "break outside switch or loop";
            if (node instanceof ContinueTree && !isInLoop(false)) return "continue outside of loop";
            if (node instanceof VariableTree variable && variable.getType() == null
                    && variable.getInitializer() instanceof NewArrayTree array && array.getType() == null) {
                return "array initializer needs an explicit target-type";
            }
            if (node instanceof NewClassTree creation && creation.getIdentifier() instanceof ParameterizedTypeTree type
                    && type.getTypeArguments().stream().anyMatch(WildcardTree.class::isInstance)) {
                return "required: class or interface without bounds";
            }
            if (node instanceof AssignmentTree element && ancestors.peek() instanceof AnnotationTree
                    && isNeverConstant(element.getExpression())) {
                return "element value must be a constant expression";
            }
            if (node instanceof CaseTree label && label.getExpressions().stream().anyMatch(Printer::isNeverConstant)) {
                return "constant expression required";
            }
            return null;
        }

        /** Whether it has an operand that javac takes without parentheses, and the specification's grammar does not. */
        static boolean isLoose(Tree node) {
            if (node instanceof BinaryTree binary) {
                boolean bindsTighter = node.getKind().name().matches("MULTIPLY|DIVIDE|REMAINDER|PLUS|MINUS|.*SHIFT");
                return bindsTighter && binary.getLeftOperand() instanceof InstanceOfTree
                    || binary.getLeftOperand() instanceof LambdaExpressionTree || binary.getRightOperand() instanceof LambdaExpressionTree;
            }
            if (node instanceof UnaryTree unary) return unary.getExpression() instanceof LambdaExpressionTree;
            if (node instanceof TypeCastTree cast) {
                return !(cast.getType() instanceof PrimitiveTypeTree) && cast.getExpression().toString().matches("(?s)[-+].*");
            }
            if (node instanceof InstanceOfTree test) return test.getExpression() instanceof LambdaExpressionTree;
            if (node instanceof ConditionalExpressionTree choice) return choice.getCondition() instanceof LambdaExpressionTree;
            Tree primary = node instanceof MemberSelectTree member ? member.getExpression()
                : node instanceof MemberReferenceTree member ? member.getQualifierExpression()
                : node instanceof ArrayAccessTree access ? access.getExpression()
                : node instanceof NewClassTree creation ? creation.getEnclosingExpression() : null;
            return primary instanceof LambdaExpressionTree || primary instanceof SwitchExpressionTree
                || primary instanceof LiteralTree && primary.toString().startsWith("-")
                || primary instanceof NewArrayTree && node instanceof ArrayAccessTree;
        }

        static boolean isNeverConstant(ExpressionTree node) {
            while (node instanceof ParenthesizedTree group) node = group.getExpression();
            return node instanceof LambdaExpressionTree || node instanceof AssignmentTree || node instanceof CompoundAssignmentTree;
        }

        static boolean isVariable(ExpressionTree node) {
            while (node instanceof ParenthesizedTree group) node = group.getExpression();
            return node instanceof ArrayAccessTree
                || (node instanceof IdentifierTree || node instanceof MemberSelectTree)
                    && !Set.of("this", "class").contains(label(node).toString());
        }

        boolean isInLoop(boolean orSwitch) {
            for (Tree node : ancestors) {
                if (node.getKind().name().endsWith("_LOOP") || orSwitch && node instanceof SwitchTree) return true;
                if (node instanceof LambdaExpressionTree || node instanceof ClassTree || node instanceof SwitchExpressionTree) break;
            }
            return false;
        }
    }

    static String spans(CompilationUnitTree unit, String code, SourcePositions positions) {
        int[] offsets = new int[code.length() + 1];
        for (int at = 0; at < code.length(); at++) {
            char c = code.charAt(at);
            offsets[at + 1] = offsets[at] + (c < 0x80 ? 1 : c < 0x800 || Character.isSurrogate(c) ? 2 : 3);
        }
        StringJoiner found = new StringJoiner(",", "[", "]");
        new TreeScanner<Void, Tree>() {
            @Override
            public Void scan(Tree node, Tree parent) {
                if (node == null) return null;
                int start = (int) positions.getStartPosition(unit, node), end = (int) positions.getEndPosition(unit, node);
                if (start >= 0 && end > start) {
                    String range = "\"," + offsets[start] + "," + offsets[end] + "]";
                    found.add("[\"" + (node instanceof ExpressionTree ? "expression" : "node") + range);
                    String category = category(node, parent, code.charAt(end - 1));
                    if (category != null) found.add("[\"" + category + range);
                }
                if (node instanceof VariableTree variable && variable.getInitializer() != null) {
                    // The specification's VariableDeclarator, for which javac has no node.
                    String name = variable.getName().toString();
                    int value = (int) positions.getStartPosition(unit, variable.getInitializer());
                    int first = code.lastIndexOf(name, code.lastIndexOf('=', value));
                    for (long last : new long[] {first + name.length(), positions.getEndPosition(unit, variable.getInitializer())}) {
                        if (first >= 0 && last > first) found.add("[\"node\"," + offsets[first] + "," + offsets[(int) last] + "]");
                    }
                }
                return node.accept(this, node);
            }
        }.scan(unit, null);
        return found.toString();
    }

    static String category(Tree node, Tree parent, char last) {
        return switch (node.getKind()) {
            case METHOD_INVOCATION -> "call";
            case RETURN -> "return";
            case IF -> "if";
            case METHOD -> "function";
            // Of `int a, b;` only the last variable has the range of the whole.
            case VARIABLE -> last == ';' && (parent instanceof BlockTree || parent instanceof ClassTree) ? "declaration" : null;
            default -> null;
        };
    }

    public static void main(String[] arguments) throws IOException {
        String[] codes = new String(System.in.readAllBytes(), StandardCharsets.UTF_8).split("\0", -1);
        PrintStream out = new PrintStream(new BufferedOutputStream(System.out), false, StandardCharsets.UTF_8);
        for (int first = 0; first < codes.length - 1; first += BATCH) {
            List<Text> texts = new ArrayList<>();
            for (int at = first; at < Math.min(first + BATCH, codes.length - 1); at++) texts.add(new Text(at, codes[at]));
            DiagnosticListener<JavaFileObject> listener = diagnostic -> {
                if (diagnostic.getKind() == Diagnostic.Kind.ERROR && diagnostic.getSource() instanceof Text text && text.error == null) {
                    text.error = diagnostic.getMessage(Locale.ROOT).lines().findFirst().orElse("");
                }
            };
            JavacTask task = (JavacTask) ToolProvider.getSystemJavaCompiler().getTask(null, null, listener, OPTIONS, null, texts);
            Iterator<? extends CompilationUnitTree> units = task.parse().iterator();
            for (Text text : texts) {
                CompilationUnitTree unit = units.next();
                if (text.error != null) {
                    out.println("error " + text.error);
                } else if (arguments[0].equals("spans")) {
                    out.println("ok " + spans(unit, text.code, Trees.instance(task).getSourcePositions()));
                } else {
                    Printer printer = new Printer();
                    printer.scan(unit, null);
                    out.println(printer.error != null ? "error " + printer.error : (printer.isLoose ? "loose " : "ok ") + printer.out);
                }
            }
        }
        out.flush();
    }
}
