-- The judge of Lua. Lua's own compiler says what is legal; it builds no tree, so that is Luacheck's.
-- Usage: lua5.4 parser.lua tree|spans, with NUL-separated texts on stdin.
--
-- `g((f()))` passes one value and `g(f())` all of them, so such parentheses stay in the tree.
-- Those that only group are written `(--[[group]]f())`.
package.path = package.path .. ";/usr/share/lua/5.1/?.lua;/usr/share/lua/5.1/?/init.lua"
local decoder = require "luacheck.decoder"
local parser = require "luacheck.parser"

local GROUP = "(--[[group]]"

-- Bytes become ASCII letters in strings and comments, so that offsets count bytes.
local function parse(text)
   return (parser.parse(decoder.decode((text:gsub("[\128-\255]", "x")))))
end

local function unwrap(node, text)
   local truncates = false
   while node.tag == "Paren" do
      truncates = truncates or text:sub(node.offset, node.offset + #GROUP - 1) ~= GROUP
      node = node[1]
   end
   return node, truncates and (node.tag == "Call" or node.tag == "Invoke" or node.tag == "Dots")
end

-- Where the last child may be several values. A list without a tag is one of values or of statements.
local LISTS = {Call = 2, Invoke = 3, Return = 1, Table = 1}

-- A `do` block leaves its statements in the list around it.
local function spliced(node, into)
   for _, child in ipairs(node) do
      if child.tag == "Do" then
         spliced(child, into)
      else
         into[#into + 1] = child
      end
   end
   return into
end

local function tree(node, text, is_last)
   if type(node) ~= "table" then
      return (("%q"):format(node):gsub("\n", "n"))
   end
   local bare, truncates = unwrap(node, text)
   local parts = {bare.tag or "List"}
   local children = spliced(bare, {})
   for i, child in ipairs(children) do
      local opens_list = not bare.tag or i >= (LISTS[bare.tag] or math.huge)
      parts[#parts + 1] = tree(child, text, i == #children and opens_list)
   end
   return (truncates and is_last and "(First " or "(") .. table.concat(parts, " ") .. ")"
end

local CATEGORIES = {Call = "call", Invoke = "call", Return = "return", Local = "declaration",
   Localrec = "function", If = "if"}
local EXPRESSIONS = {Op = true, Call = true, Invoke = true, Index = true, Id = true, Number = true, Table = true, Paren = true}

local function collect(node, text, found)
   local category = CATEGORIES[node.tag]
   if node.tag == "Set" and text:match("^function%s", node.offset) then
      category = "function"
   end
   for _, name in ipairs(node.tag and node.offset and {EXPRESSIONS[node.tag] and "expression" or "node", category} or {}) do
      found[#found + 1] = ('["%s",%d,%d]'):format(name, node.offset - 1, node.end_offset)
   end
   if node.tag == "Invoke" then
      -- `$F($$$)` may find a method call.
      found[#found + 1] = ('["node",%d,%d]'):format(node.offset - 1, node[2].end_offset)
   end
   for _, child in ipairs(node) do
      if type(child) == "table" then
         collect(child, text, found)
      end
   end
   return found
end

local function spans(root, text)
   return "[" .. table.concat(collect(root, text, {}), ",") .. "]"
end

local describe = ({tree = tree, spans = spans})[arg[1]]
for text in io.read("a"):gsub("[^\0]$", "%0\0"):gmatch("([^\0]*)\0") do
   local legal, result = load((text:gsub("^#[^\n]*", "")), "=text", "t")
   if legal then
      legal, result = pcall(parse, text)
   end
   if legal then
      print("ok " .. describe(result, text))
   else
      print("error " .. (result.msg or result):gsub("\n", " "))
   end
end
