// The judge of Bash, around shfmt's parser, with the checks in which Bash is stricter.
// Usage: parser tree|spans, with NUL-separated texts on stdin.
//
// Braces only group, so they leave the tree; a subshell stays.
package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

func isPipe(command *syntax.BinaryCmd) bool {
	return command.Op == syntax.Pipe || command.Op == syntax.PipeAll
}

// The tree of an empty list, and of `:` and `true`.
const nothing = "{}"

// A run of statements, with the groups in it opened.
func statements(list []*syntax.Stmt) (all []string) {
	for _, one := range list {
		if block, ok := one.Cmd.(*syntax.Block); ok && !one.Negated && !one.Background && len(one.Redirs) == 0 {
			all = append(all, statements(block.Stmts)...)
		} else if text := tree(one); text != nothing {
			all = append(all, text)
		}
	}
	return all
}

func statement(node *syntax.Stmt) string {
	text := nothing
	if node.Cmd != nil {
		text = tree(node.Cmd)
	}
	for _, redirect := range node.Redirs {
		text = "(Redirected " + text + " " + tree(redirect) + ")"
	}
	if node.Negated && strings.HasPrefix(text, "(Not ") {
		text = text[len("(Not ") : len(text)-1]
	} else if node.Negated {
		text = "(Not " + text + ")"
	}
	if node.Background {
		text = "(Background " + text + ")"
	}
	return text
}

// A pipeline is one flat list to Bash.
func stages(node *syntax.Stmt) string {
	text := tree(node)
	if strings.HasPrefix(text, "(Pipeline ") {
		return text[len("(Pipeline ") : len(text)-1]
	}
	return text
}

// shfmt nests `[[ ! a && b || c ]]` to the right without precedence, so its operands are grouped anew.
func condition(node syntax.TestExpr) string {
	var alternatives, terms []string
	join := func(operator string, parts []string) string {
		text := parts[0]
		for _, part := range parts[1:] {
			text = "(" + operator + " " + text + " " + part + ")"
		}
		return text
	}
	for negations := 0; node != nil; {
		if not, ok := node.(*syntax.UnaryTest); ok && not.Op == syntax.TsNot {
			node, negations = not.X, negations+1
			continue
		}
		operand, next, ends := node, syntax.TestExpr(nil), true
		if list, ok := node.(*syntax.BinaryTest); ok && (list.Op == syntax.AndTest || list.Op == syntax.OrTest) {
			operand, next, ends = list.X, list.Y, list.Op == syntax.OrTest
		}
		terms = append(terms, strings.Repeat("(! ", negations)+tree(operand)+strings.Repeat(")", negations))
		if ends {
			alternatives, terms = append(alternatives, join("&&", terms)), nil
		}
		node, negations = next, 0
	}
	return join("||", alternatives)
}

func tree(node any) string {
	value := reflect.ValueOf(node)
	if node == nil || value.Kind() == reflect.Pointer && value.IsNil() {
		return "-"
	}
	switch node := node.(type) {
	case []*syntax.Stmt:
		all := statements(node)
		if len(all) == 1 {
			return all[0]
		}
		return "{" + strings.Join(all, " ") + "}"
	case *syntax.Stmt:
		return statement(node)
	case *syntax.Block:
		return tree(node.Stmts)
	case *syntax.CallExpr:
		if len(node.Assigns) == 0 && len(node.Args) == 1 && (node.Args[0].Lit() == ":" || node.Args[0].Lit() == "true") {
			return nothing
		}
	case *syntax.ParenArithm:
		return tree(node.X)
	case *syntax.ParenTest:
		return condition(node.X)
	case *syntax.TestClause:
		return "(Test " + condition(node.X) + ")"
	case *syntax.BinaryCmd:
		if isPipe(node) {
			return "(Pipeline " + stages(node.X) + " " + node.Op.String() + " " + stages(node.Y) + ")"
		}
	case *syntax.ParamExp:
		braced := *node
		braced.Short = false
		value = reflect.ValueOf(braced)
	}
	var parts []string
	switch value = reflect.Indirect(value); value.Kind() {
	case reflect.Struct:
		parts = append(parts, value.Type().Name())
		for i := 0; i < value.NumField(); i++ {
			switch field := value.Field(i).Interface().(type) {
			case syntax.Pos, []syntax.Comment:
			default:
				parts = append(parts, tree(field))
			}
		}
	case reflect.Slice:
		for i := 0; i < value.Len(); i++ {
			parts = append(parts, tree(value.Index(i).Interface()))
		}
	default:
		return fmt.Sprintf("%q", fmt.Sprint(node))
	}
	return "(" + strings.Join(parts, " ") + ")"
}

// Bash takes no empty list of commands but in a `case` and a substitution.
func check(root *syntax.File) (failure error) {
	syntax.Walk(root, func(node syntax.Node) bool {
		empty := false
		switch node := node.(type) {
		case *syntax.IfClause:
			empty = len(node.Then) == 0 || node.ThenPos.IsValid() && len(node.Cond) == 0
		case *syntax.WhileClause:
			empty = len(node.Cond) == 0 || len(node.Do) == 0
		case *syntax.ForClause:
			empty = len(node.Do) == 0
		case *syntax.Block:
			empty = len(node.Stmts) == 0
		case *syntax.Subshell:
			empty = len(node.Stmts) == 0
		case *syntax.FuncDecl:
			if _, simple := node.Body.Cmd.(*syntax.CallExpr); simple {
				failure = errors.New("a function's body must be a compound command")
			}
		}
		if empty {
			failure = errors.New("a list of commands is empty")
		}
		return true
	})
	return failure
}

func category(node syntax.Node) string {
	switch node := node.(type) {
	case *syntax.CallExpr:
		if len(node.Args) == 0 {
			return "declaration"
		} else if node.Args[0].Lit() == "return" {
			return "return"
		} else if node.Args[0].Lit() != "[" {
			return "call"
		}
	case *syntax.DeclClause:
		return "declaration"
	case *syntax.FuncDecl:
		return "function"
	}
	return ""
}

func spans(root *syntax.File) string {
	found := [][]any{}
	syntax.Walk(root, func(node syntax.Node) bool {
		name := category(node)
		// An `elif` is an IfClause too, but not a statement.
		if one, ok := node.(*syntax.Stmt); ok {
			if clause, ok := one.Cmd.(*syntax.IfClause); ok {
				name, node = "if", clause
			}
		}
		if node != nil && name == "" {
			name = "node"
		}
		if name != "" {
			found = append(found, []any{name, node.Pos().Offset(), node.End().Offset()})
		}
		return true
	})
	list, _ := json.Marshal(found)
	return string(list)
}

func main() {
	input, _ := io.ReadAll(os.Stdin)
	out := bufio.NewWriter(os.Stdout)
	defer out.Flush()
	texts := strings.Split(string(input), "\x00")
	if texts[len(texts)-1] == "" {
		texts = texts[:len(texts)-1]
	}
	for _, text := range texts {
		word := "ok"
		if os.Args[1] == "tree" {
			// shfmt takes a backquote right after `]]` for a part of that word.
			text = strings.ReplaceAll(text, "]]`", "]] `")
		}
		root, err := syntax.NewParser().Parse(strings.NewReader(text), "")
		if err != nil && strings.Contains(err.Error(), "cannot negate a command multiple times") {
			// Bash can, though its manual does not say so, and the two cancel.
			word = "loose"
			root, err = syntax.NewParser().Parse(strings.NewReader(strings.ReplaceAll(text, "! ! ", "    ")), "")
		}
		if err == nil {
			err = check(root)
		}
		if err != nil {
			fmt.Fprintln(out, "error", strings.ReplaceAll(err.Error(), "\n", " "))
		} else if os.Args[1] == "spans" {
			fmt.Fprintln(out, "ok", spans(root))
		} else {
			fmt.Fprintln(out, word, tree(root.Stmts))
		}
	}
}
