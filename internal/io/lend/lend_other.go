//go:build !linux

package lend

import "io"

func splice(_ io.Writer, data []byte) []byte { return data }
