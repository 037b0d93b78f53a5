package text

import "strings"

// Nearest returns the known word that word is most likely a misspelling of, and
// false if none is close. It ignores letter case. A word that is part of a
// known one, or the reverse, counts as close: "heading" finds "heading_deg".
// Of equally close words the first wins.
func Nearest(word string, known []string) (string, bool) {
	const maxLength, minSubstring = 256, 3
	word = strings.ToLower(word)
	if len(word) > maxLength {
		return "", false
	}
	maxDistance := min(1+len(word)/4, 4, len(word)-1)
	best, bestDistance := "", -1
	for _, k := range known {
		lower := strings.ToLower(k)
		d := editDistance([]rune(word), []rune(lower))
		substring := min(len(word), len(lower)) >= minSubstring &&
			(strings.Contains(lower, word) || strings.Contains(word, lower))
		if (d <= maxDistance || substring) && (bestDistance < 0 || d < bestDistance) {
			best, bestDistance = k, d
		}
	}
	return best, bestDistance >= 0
}

// editDistance counts the insertions, deletions, substitutions and adjacent transpositions
// that turn a into b: the restricted Damerau-Levenshtein distance.
func editDistance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		older, old, row = old, row, older
		row[0] = i
		for j := 1; j <= len(b); j++ {
			substitution := old[j-1]
			if a[i-1] != b[j-1] {
				substitution++
			}
			row[j] = min(substitution, old[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
