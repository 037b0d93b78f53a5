package text

import (
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"
	"time"
)

// temporaries are the files and folders of unfinished outputs.
var temporaries struct {
	sync.Mutex
	paths   []*string      // in the order of their making
	signals chan os.Signal // nil without CleanUpOnSignal
}

// CleanUpOnSignal has a signal that ends the process first remove the unfinished outputs.
// It is for a program's main function. Signals are caught only while there are such outputs.
func CleanUpOnSignal() {
	signals := make(chan os.Signal, 1)
	temporaries.signals = signals
	go func() {
		caught := (<-signals).(syscall.Signal)
		temporaries.Lock() // for good, so that nothing more is made or renamed
		for _, path := range slices.Backward(temporaries.paths) {
			_ = os.Remove(*path)
		}
		// A shell stops its loop only if the signal itself ends the process. Go would ignore a SIGPIPE sent so.
		if self, err := os.FindProcess(os.Getpid()); err == nil && caught != syscall.SIGPIPE {
			signal.Reset(caught)
			_ = self.Signal(caught)
			time.Sleep(time.Second)
		}
		os.Exit(128 + int(caught))
	}()
}

// Temporary calls create to make a file or an empty folder, which [CleanUpOnSignal] removes until forget is called.
func Temporary(path string, create func() error) (forget func(), err error) {
	t := &temporaries
	forget = func() {
		t.Lock()
		defer t.Unlock()
		if t.paths = slices.DeleteFunc(t.paths, func(p *string) bool { return p == &path }); len(t.paths) == 0 && t.signals != nil {
			signal.Stop(t.signals)
		}
	}
	t.Lock()
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGPIPE} {
		if t.signals != nil && !signal.Ignored(s) { // as SIGHUP is under nohup
			signal.Notify(t.signals, s)
		}
	}
	if err = create(); err == nil {
		t.paths = append(t.paths, &path)
	}
	t.Unlock()
	if err != nil {
		forget()
	}
	return forget, err
}
