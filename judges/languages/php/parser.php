<?php
// The judge of PHP, around the engine's own parser (through php-ast) and its compiler.
// Usage: php parser.php tree|spans, with NUL-separated texts on stdin.
// The engine's tree has no offsets, so `spans` asks nikic's PHP-Parser.
declare(strict_types=1);

use PhpParser\Node;

const STOP = "'break' operator accepts only positive integers";

function tree(mixed $node): string
{
    if (!$node instanceof ast\Node) {
        return json_encode($node, JSON_INVALID_UTF8_SUBSTITUTE | JSON_PRESERVE_ZERO_FRACTION | JSON_PARTIAL_OUTPUT_ON_ERROR);
    }
    if ($node->kind === ast\AST_STMT_LIST) {
        return '{' . implode(' ', array_map('tree', statements($node))) . '}';
    }
    $children = $node->children;
    unset($children['__declId'], $children['docComment']);
    // `(A)::f()` and `(A)()` read a constant, but who puts the name `A` there means the class or the function.
    $key = $node->kind === ast\AST_CALL ? 'expr' : 'class';
    if (($children[$key]->kind ?? null) === ast\AST_CONST) {
        $children[$key] = $children[$key]->children['name'];
    }
    // The only flag of a conditional says that it stood in parentheses.
    $flags = $node->kind === ast\AST_CONDITIONAL ? 0 : $node->flags;
    return '(' . substr(ast\get_kind_name($node->kind), 4) . ":$flags " . implode(' ', array_map('tree', $children)) . ')';
}

// Braces make no scope, so a block in a block is part of it.
function statements(mixed $node): array
{
    if ($node instanceof ast\Node && $node->kind === ast\AST_STMT_LIST) {
        return array_merge(...array_map('statements', $node->children));
    }
    return $node === null ? [] : [$node];
}

// Compiles the text without running it. An error of the compiler ends the process.
function compile(string $text, ast\Node $root): void
{
    $kinds = array_map(fn ($node) => $node->kind ?? 0, statements($root));
    if (in_array(ast\AST_HALT_COMPILER, $kinds, true)) {
        return;
    }
    $tokens = token_get_all($text);
    $open = in_array(end($tokens)[0] ?? T_INLINE_HTML, [T_INLINE_HTML, T_CLOSE_TAG], true) ? '<?php ' : "\n";
    $top_only = [ast\AST_NAMESPACE, ast\AST_USE, ast\AST_GROUP_USE, ast\AST_CONST_DECL, ast\AST_DECLARE];
    if (!array_intersect($kinds, $top_only)) {
        eval("return; if (0) { ?>$text$open}");
    } elseif (str_starts_with($text, '<?php')) {
        // These cannot stand in a block, so a last statement that never compiles keeps them from running.
        eval(substr($text, 5) . "$open;break 0;");
    }
}

// Each worker goes on until a text ends it, and sends one byte for each text that it took.
function trees(array $texts): void
{
    for ($next = 0; $next < count($texts); ) {
        [$reader, $writer] = stream_socket_pair(STREAM_PF_UNIX, STREAM_SOCK_STREAM, 0);
        if (pcntl_fork() === 0) {
            work(array_slice($texts, $next, 2000), $writer);
        }
        fclose($writer);
        $next += strlen(stream_get_contents($reader)) ?: throw new RuntimeException('a worker did not start');
        pcntl_wait($status);
    }
}

function work(array $texts, $progress): never
{
    $root = null;
    register_shutdown_function(function () use (&$root) {
        $message = error_get_last()['message'] ?? '';
        if ($root) {
            // These are matters of names and types.
            $message = preg_match('/return type|must (not )?return|Cannot redeclare|Illegal class name|Only arrays|of type|\$this/', $message) ? "undecided: $message" : $message;
            echo $message === STOP ? 'ok ' . tree($root) : 'error ' . strtr($message, "\n", ' '), "\n";
        }
        // The engine's shutdown takes longer than all the rest.
        posix_kill(posix_getpid(), SIGKILL);
    });
    foreach ($texts as $text) {
        fwrite($progress, '.');
        try {
            compile($text, $root = ast\parse_code($text, 90));
            echo 'ok ', tree($root), "\n";
        } catch (CompileError $error) {
            echo 'error ', strtr($error->getMessage(), "\n", ' '), "\n";
        }
        $root = null;
    }
    exit;
}

function category(Node $node): ?string
{
    return match (true) {
        $node instanceof Node\Expr\CallLike && !$node instanceof Node\Expr\New_ => 'call',
        $node instanceof Node\Stmt\Return_ => 'return',
        $node instanceof Node\Expr\Assign => 'declaration',
        $node instanceof Node\Stmt\Function_, $node instanceof Node\Stmt\ClassMethod => 'function',
        $node instanceof Node\Stmt\If_ => 'if',
        default => null,
    };
}

function spans(array $texts): void
{
    require 'PhpParser/autoload.php';
    $lexer = new PhpParser\Lexer\Emulative(['usedAttributes' => ['startFilePos', 'endFilePos']]);
    $parser = new PhpParser\Parser\Php7($lexer);
    foreach ($texts as $text) {
        try {
            $found = [];
            foreach ((new PhpParser\NodeFinder())->findInstanceOf($parser->parse($text), Node::class) as $node) {
                // `$F($$$)` may find what is spelled like a call.
                if ($node instanceof Node\Expr && preg_match('/\G(isset|empty|exit|die|list|array|eval)\b/', $text, $word, 0, $node->getStartFilePos())) {
                    $found[] = ['node', $node->getStartFilePos(), $node->getStartFilePos() + strlen($word[0])];
                }
                $is_expression = $node instanceof Node\Expr && !$node instanceof Node\Expr\ArrayItem && !$node instanceof Node\Scalar\EncapsedStringPart;
                foreach (array_filter([category($node), $is_expression ? 'expression' : 'node']) as $category) {
                    $found[] = [$category, $node->getStartFilePos(), $node->getEndFilePos() + 1];
                }
            }
            echo 'ok ', json_encode($found), "\n";
        } catch (PhpParser\Error $error) {
            echo 'error ', strtr($error->getMessage(), "\n", ' '), "\n";
        }
    }
}

ini_set('display_errors', '0');
ini_set('log_errors', '0');
ini_set('memory_limit', '-1');
$texts = explode("\0", stream_get_contents(STDIN));
if (end($texts) === '') {
    array_pop($texts);
}
match ($argv[1]) {
    'tree' => trees($texts),
    'spans' => spans($texts),
};
