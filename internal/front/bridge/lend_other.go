//go:build !linux

package bridge

import "io"

func lend(_ io.Writer, data []byte) []byte { return data }
