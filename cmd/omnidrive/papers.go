package main

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"omnidrive/internal/cli/papers"
	"omnidrive/internal/plot/figure"
)

var _ = register(newPapersCommand)

func newPapersCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "papers",
		Short: "Redraw the results of the papers that the models come from",
		Long: `Redraw the results of the papers that the models come from: Zeidis and Zimmermann
(2019), Hendzel and Rykała (2017), Angeles's chapter 12, and two notes on omni wheels.

It writes the pictures, and beside them the files of the papers' robots, for use with
the other commands. It replaces the pictures, but never such a file.`,
		Example: "  omnidrive papers --out build/papers",
		Args:    operands(),
	}
	dir := cmd.Flags().String("out", "papers", "write to the folder `DIR`")
	format := addChoiceFlag(cmd, "format", "the pictures' `FORMAT`", "png", "svg")
	cobra.CheckErr(cmd.MarkFlagDirname("out"))
	cmd.RunE = func(*cobra.Command, []string) error {
		if err := papers.WriteSystems(*dir); err != nil {
			return err
		}
		pictures, err := papers.Pictures()
		for _, p := range pictures {
			path := filepath.Join(*dir, p.Name+"."+*format)
			if err := figure.Save(path, p.Width, p.Height, p.Figure); err != nil {
				return err
			}
			say(cmd, "%s: %s", path, p.Finding)
		}
		return err
	}
	return cmd
}
