package dev.unitofwork.sample;

class ArchiveOnH2Tests extends ArchiveContract {

}
