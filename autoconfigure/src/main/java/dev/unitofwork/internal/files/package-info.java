/**
 * Temp files, ZIP archives, and directories whose files follow a commit.
 */
@NullMarked
package dev.unitofwork.internal.files;

import org.jspecify.annotations.NullMarked;
