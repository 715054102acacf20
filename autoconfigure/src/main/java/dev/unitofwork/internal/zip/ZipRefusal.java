package dev.unitofwork.internal.zip;

import java.util.zip.ZipException;

/**
 * The reasons to refuse an archive that several steps can meet.
 */
final class ZipRefusal {

	private ZipRefusal() {
	}

	static ZipException of(String message, Throwable cause) {
		ZipException refusal = new ZipException(message);
		refusal.initCause(cause);
		return refusal;
	}

	static ZipException damaged(String how) {
		return new ZipException("The archive is damaged: " + how);
	}

	static ZipException split() {
		return new ZipException(
				"The file is one part of a split archive. Unpack that where all its parts are, and pack it again as one file");
	}

	static ZipException tooMany(String what, int limit) {
		return new ZipException("The archive has " + what + ", but unitofwork.temp.unzip.max-entries allows " + limit);
	}

}
