// Package docs builds into the programs what they quote from the manual.
package docs

import _ "embed"

// Troubleshooting is the page that has a remedy for each of the nodes' warnings, in Markdown.
//
//go:embed troubleshooting.md
var Troubleshooting string
