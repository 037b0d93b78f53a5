package main

import (
	"runtime/debug"

	"omnidrive/internal/logs/drivelog"
	"omnidrive/internal/plot/chart"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
)

// calibrateOnScans is calibrateOn with the logs' own laser as their ground truth. It frees the logs' samples.
func calibrateOnScans(robot *model.Robot, logs []*drivelog.Log, options calibrate.Options) (*calibrate.Result, func(string) error, error) {
	defer debug.SetGCPercent(debug.SetGCPercent(30)) // most of the heap is ranges, which take no time to mark
	runs := make([]calibrate.ScanRun, len(logs))
	for i, run := range runsOf(logs) {
		runs[i] = calibrate.ScanRun{Run: run, Scans: make([][]calibrate.Scan, len(run.Samples))}
		for k := range run.Samples {
			for _, scan := range logs[i].Samples[k].Scans {
				runs[i].Scans[k] = append(runs[i].Scans[k], calibrate.Scan(scan))
			}
		}
		logs[i].Samples = nil
	}
	result, err := calibrate.FromScans(robot, runs, options)
	if err != nil {
		return nil, nil, err
	}
	return &result.Result, func(path string) error { return figure.Save(path, 1300, 650, chart.Scans(result)) }, nil
}
