package problem

import (
	"fmt"
	"slices"
	"sync"
)

// Progress is the state of a running solve, as package eigen documents it.
type Progress struct {
	Stage           string
	Found, Expected int
	Residual        float64
	Reason          string
}

// Log takes what the stages have to tell the caller. No stage reads it. It is safe for concurrent use,
// and a nil Log discards everything.
type Log struct {
	// Listen, unless it is nil, is called after each change, and never twice at once.
	Listen func(Progress)

	mutex   sync.Mutex
	state   Progress
	reasons []string
}

// Update changes the state and tells the listener.
func (l *Log) Update(change func(*Progress)) {
	if l == nil {
		return
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.state.Reason = ""
	if change(&l.state); l.state.Reason != "" {
		l.reasons = append(l.reasons, l.state.Reason)
	}
	if l.Listen != nil {
		l.Listen(l.state)
	}
}

// Enter begins a stage.
func (l *Log) Enter(stage string) { l.Update(func(p *Progress) { p.Stage = stage }) }

// Explain gives the reason for a choice, in a sentence.
func (l *Log) Explain(format string, args ...any) {
	l.Update(func(p *Progress) { p.Reason = fmt.Sprintf(format, args...) })
}

// Reasons returns what has been explained.
func (l *Log) Reasons() []string {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return slices.Clone(l.reasons)
}

// MemoryError refuses a job that cannot fit the budget.
type MemoryError struct{ Needed, Budget float64 }

func (e *MemoryError) Error() string {
	return fmt.Sprintf("the job needs about %s and the budget is %s", FormatBytes(e.Needed), FormatBytes(e.Budget))
}

// FormatBytes writes a size to three digits.
func FormatBytes(bytes float64) string {
	units := []string{"B", "kB", "MB", "GB", "TB"}
	for len(units) > 1 && bytes >= 999.5 {
		bytes, units = bytes/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", bytes, units[0])
}
