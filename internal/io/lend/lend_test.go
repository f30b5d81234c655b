package lend

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"testing"
)

func TestEveryByteArrivesOnce(t *testing.T) {
	all := make([]byte, 3<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(all)
	for _, blocking := range []bool{false, true} {
		for _, data := range [][]byte{nil, all[:100], all[7:]} {
			r, w, err := os.Pipe()
			if err != nil {
				t.Fatal(err)
			}
			if blocking {
				w.Fd() // as standard output is; the other kind takes a part and refuses the rest
			}
			written := make(chan error)
			go func() { written <- errors.Join(Write(w, data), w.Close()) }()
			got, err := io.ReadAll(r)
			if err = errors.Join(err, <-written, r.Close()); err != nil || !bytes.Equal(got, data) {
				t.Errorf("blocking %v: %d bytes for %d, %v", blocking, len(got), len(data), err)
			}
		}
	}
}

func TestClosedPipeIsAnError(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	if r.Close(); Write(w, make([]byte, 1<<20)) == nil {
		t.Error("no error")
	}
}
