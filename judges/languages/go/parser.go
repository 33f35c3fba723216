// go/parser, and the checks of the compiler that need no names or types.
package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io"
	"os"
	"reflect"
	"strings"
)

func unparen(expr ast.Expr) ast.Expr {
	for {
		paren, ok := expr.(*ast.ParenExpr)
		if !ok {
			return expr
		}
		expr = paren.X
	}
}

func isAssignable(expr ast.Expr) bool {
	switch expr := unparen(expr).(type) {
	case *ast.Ident:
		return expr.Name != "nil" && expr.Name != "true" && expr.Name != "false"
	case *ast.IndexExpr, *ast.SelectorExpr, *ast.StarExpr:
		return true
	}
	return false
}

func checkTargets(operator token.Token, targets ...ast.Expr) string {
	for _, target := range targets {
		if _, isName := target.(*ast.Ident); target != nil && operator == token.DEFINE && !isName {
			return "non-name on left side of :="
		}
		if target != nil && operator != token.DEFINE && !isAssignable(target) {
			return "cannot assign to this"
		}
	}
	return ""
}

func checkBranch(branch *ast.BranchStmt, ancestors []ast.Node) string {
	for at := len(ancestors) - 1; at >= 0; at-- {
		switch ancestors[at].(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return ""
		case *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt:
			if branch.Tok != token.CONTINUE {
				return ""
			}
		case *ast.FuncLit, *ast.FuncDecl:
			return branch.Tok.String() + " is not in a loop"
		}
	}
	return ""
}

func isReceive(expr ast.Expr) bool {
	unary, ok := unparen(expr).(*ast.UnaryExpr)
	return ok && unary.Op == token.ARROW
}

func checkNode(node ast.Node, ancestors []ast.Node) string {
	switch node := node.(type) {
	case *ast.ExprStmt:
		guard, isSwitch := ancestors[len(ancestors)-1].(*ast.TypeSwitchStmt)
		if _, isCall := unparen(node.X).(*ast.CallExpr); !isCall && !isReceive(node.X) && !(isSwitch && guard.Assign == node) {
			return "the value is not used"
		}
	case *ast.AssignStmt:
		if len(node.Rhs) > 1 && len(node.Rhs) != len(node.Lhs) {
			return "assignment mismatch"
		}
		return checkTargets(node.Tok, node.Lhs...)
	case *ast.IncDecStmt:
		return checkTargets(node.Tok, node.X)
	case *ast.RangeStmt:
		return checkTargets(node.Tok, node.Key, node.Value)
	case *ast.UnaryExpr:
		if _, isLiteral := unparen(node.X).(*ast.CompositeLit); node.Op == token.AND && !isLiteral && !isAssignable(node.X) {
			return "cannot take the address of this"
		}
	case *ast.TypeAssertExpr:
		guard, isSwitch := ancestors[len(ancestors)-2].(*ast.TypeSwitchStmt)
		if node.Type == nil && !(isSwitch && guard.Assign == ancestors[len(ancestors)-1]) {
			return "use of .(type) outside type switch"
		}
	case *ast.CompositeLit:
		if _, ok := node.Type.(*ast.ParenExpr); ok {
			return "cannot parenthesize type in composite literal"
		}
	case *ast.BranchStmt:
		if node.Label == nil {
			return checkBranch(node, ancestors)
		}
	case *ast.CommClause:
		switch comm := node.Comm.(type) {
		case *ast.ExprStmt:
			if !isReceive(comm.X) {
				return "select case must be receive, send or assign recv"
			}
		case *ast.AssignStmt:
			if !isReceive(comm.Rhs[0]) {
				return "select case must be receive, send or assign recv"
			}
		}
	case *ast.ForStmt:
		if post, ok := node.Post.(*ast.AssignStmt); ok && post.Tok == token.DEFINE {
			return "cannot declare in post statement of for loop"
		}
	}
	return ""
}

func check(file *ast.File) (fault string) {
	var ancestors []ast.Node
	ast.Inspect(file, func(node ast.Node) bool {
		if node == nil {
			ancestors = ancestors[:len(ancestors)-1]
			return true
		}
		if fault == "" {
			fault = checkNode(node, ancestors)
		}
		ancestors = append(ancestors, node)
		return true
	})
	return fault
}

// A block counts as its statements, so that braces are a group as parentheses are.
func writeStatements(out *bufio.Writer, statements []ast.Stmt) {
	for _, statement := range statements {
		switch statement := statement.(type) {
		case *ast.EmptyStmt:
		case *ast.BlockStmt:
			writeStatements(out, statement.List)
		case *ast.LabeledStmt:
			out.WriteString(statement.Label.Name + ":")
			writeStatements(out, []ast.Stmt{statement.Stmt})
		default:
			writeTree(out, reflect.ValueOf(statement))
		}
	}
}

func writeTree(out *bufio.Writer, value reflect.Value) {
	if kind := value.Kind(); (kind == reflect.Pointer || kind == reflect.Interface) && value.IsNil() {
		out.WriteString("_ ")
		return
	}
	if value.Kind() == reflect.Interface {
		value = value.Elem()
	}
	switch node := value.Interface().(type) {
	case *ast.Ident:
		out.WriteString(node.Name + " ")
		return
	case *ast.ParenExpr:
		writeTree(out, reflect.ValueOf(node.X))
		return
	case []ast.Stmt:
		writeStatements(out, node)
		return
	case *ast.CallExpr:
		if node.Ellipsis.IsValid() {
			out.WriteString("...")
		}
	case *ast.TypeSpec:
		if node.Assign.IsValid() {
			out.WriteString("=")
		}
	case token.Pos:
		return
	}
	switch value.Kind() {
	case reflect.Pointer:
		writeTree(out, value.Elem())
	case reflect.Slice:
		out.WriteString("[")
		for at := 0; at < value.Len(); at++ {
			writeTree(out, value.Index(at))
		}
		out.WriteString("]")
	case reflect.Struct:
		out.WriteString("(" + value.Type().Name() + " ")
		for at := 0; at < value.NumField(); at++ {
			writeTree(out, value.Field(at))
		}
		out.WriteString(")")
	default:
		fmt.Fprintf(out, "%q ", fmt.Sprint(value.Interface()))
	}
}

func spans(file *ast.File) [][]any {
	found := [][]any{}
	// go/ast has one interface for values, types and names.
	notValues := map[ast.Node]bool{}
	exclude := func(root ast.Node) {
		if root != nil {
			ast.Inspect(root, func(node ast.Node) bool { notValues[node] = true; return true })
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		if node == nil {
			return true
		}
		add := func(category string) { found = append(found, []any{category, node.Pos() - 1, node.End() - 1}) }
		switch node := node.(type) {
		case *ast.Field, *ast.BranchStmt, *ast.TypeSpec, *ast.ArrayType, *ast.MapType, *ast.ChanType:
			exclude(node)
		case *ast.File:
			exclude(node.Name)
		case *ast.LabeledStmt:
			exclude(node.Label)
		case *ast.CompositeLit:
			exclude(node.Type)
		case *ast.ValueSpec:
			exclude(node.Type)
			for _, name := range node.Names {
				exclude(name)
			}
		case *ast.TypeAssertExpr:
			exclude(node.Type)
		case *ast.SelectorExpr:
			exclude(node.Sel)
		case *ast.CallExpr:
			add("call")
			if node.Ellipsis.IsValid() {
				found = append(found, []any{"node", node.Args[len(node.Args)-1].Pos() - 1, node.Ellipsis + 2})
			}
		case *ast.ReturnStmt:
			add("return")
		case *ast.IfStmt:
			add("if")
		case *ast.FuncDecl:
			add("function")
			exclude(node.Name)
		case *ast.GenDecl:
			if node.Tok == token.VAR {
				add("declaration")
			}
		}
		if _, ok := node.(ast.Expr); ok && !notValues[node] {
			add("expression")
		} else {
			add("node")
		}
		return true
	})
	return found
}

func main() {
	input, _ := io.ReadAll(os.Stdin)
	texts := bytes.Split(input, []byte{0})
	out := bufio.NewWriter(os.Stdout)
	defer out.Flush()
	for _, text := range texts[:len(texts)-1] {
		file, err := parser.ParseFile(token.NewFileSet(), "", text, parser.SkipObjectResolution)
		if err != nil {
			out.WriteString("error " + strings.ReplaceAll(err.Error(), "\n", " "))
		} else if os.Args[1] == "spans" {
			encoded, _ := json.Marshal(spans(file))
			out.WriteString("ok " + string(encoded))
		} else if fault := check(file); fault != "" {
			out.WriteString("error " + fault)
		} else {
			out.WriteString("ok ")
			writeTree(out, reflect.ValueOf(file.Decls))
		}
		out.WriteString("\n")
	}
}
